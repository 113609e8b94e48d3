// Package jmva reads and writes the model files of JMVA, the analytic solver of
// Java Modelling Tools.
package jmva

import (
	"encoding/xml"

	"github.com/netopt/netopt/internal/input"
)

// The elements of a file, as far as they describe the model. Classes and stations
// keep their order, and their element's name is their kind.
type file struct {
	XMLName    xml.Name   `xml:"model"`
	Namespace  string     `xml:"xmlns:xsi,attr,omitempty"`
	Schema     string     `xml:"xsi:noNamespaceSchemaLocation,attr,omitempty"`
	Classes    classes    `xml:"parameters>classes"`
	Stations   stations   `xml:"parameters>stations"`
	References references `xml:"parameters>ReferenceStation"`
	Algorithm  *algorithm `xml:"algParams"`
	WhatIf     *struct{}  `xml:"whatIf"`
}

type classes struct {
	Number int     `xml:"number,attr"`
	List   []class `xml:",any"`
}

type class struct {
	XMLName    xml.Name
	Name       string `xml:"name,attr"`
	Population string `xml:"population,attr,omitempty"`
	Rate       string `xml:"rate,attr,omitempty"`
	Priority   string `xml:"priority,attr,omitempty"`
}

type stations struct {
	Number int       `xml:"number,attr"`
	List   []station `xml:",any"`
}

type station struct {
	XMLName xml.Name
	Name    string  `xml:"name,attr"`
	Servers string  `xml:"servers,attr,omitempty"`
	Times   entries `xml:"servicetimes"`
	Visits  entries `xml:"visits"`
}

type entries struct {
	List []entry `xml:",any"`
}

type entry struct {
	XMLName xml.Name
	Class   string `xml:"customerclass,attr"`
	Value   string `xml:",chardata"`
}

type references struct {
	Number int         `xml:"number,attr"`
	List   []reference `xml:"Class"`
}

type reference struct {
	Class   string `xml:"name,attr"`
	Station string `xml:"refStation,attr"`
}

type algorithm struct {
	Type struct {
		MaxSamples string `xml:"maxSamples,attr"`
		Name       string `xml:"name,attr"`
		Tolerance  string `xml:"tolerance,attr"`
	} `xml:"algType"`
	Compare struct {
		Value string `xml:"value,attr"`
	} `xml:"compareAlgs"`
}

// Recognize reports whether a file that starts with these bytes is JMVA's.
func Recognize(start []byte) bool {
	text, _, _ := input.Text(start[:min(len(start), 1<<14)], "", "windows-1252")
	return input.XMLRoot(text) == "model"
}
