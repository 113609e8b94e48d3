// Package configs holds the example networks, so that an installed netopt has them too.
package configs

import "embed"

// Examples holds each as a model file, examples/NAME.yaml.
//
//go:embed examples/*.yaml
var Examples embed.FS
