module github.com/netopt/netopt

go 1.26.0

require (
	go.yaml.in/yaml/v4 v4.0.0
	golang.org/x/sys v0.50.0
	golang.org/x/text v0.23.0
	gonum.org/v1/gonum v0.17.0
)
