// Package sequences reads measurement sequences, checks them against a station and a device, and runs them.
//
// One walker goes through a sequence twice: dry, in [Sequence.Compile], and on the bench, in [Plan.Run].
// So a check sees the very steps that a run executes, and a run checks every value again before it is sent.
package sequences

import (
	"embed"
	"path/filepath"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

//go:embed library/*.yaml
var libraryFiles embed.FS

var library = yamlfile.Library{FS: libraryFiles, Dir: "library", Kind: "sequence"}

// Sequence is a sequence file that has been read.
type Sequence struct {
	Source      configs.Source
	Name        string
	Description string
	Parameters  []Parameter
	// SimulatedDevice suits the sequence when no device is named. It may be empty.
	SimulatedDevice string

	file syntax.File
}

// Parameter is a value that the user may set.
type Parameter struct {
	Name        string
	Default     string // empty if the parameter is optional
	Description string
}

// Names lists the built-in sequences.
func Names() []string { return library.Names() }

// Schema returns the JSON Schema of a sequence file.
func Schema() ([]byte, error) { return yamlfile.Schema[syntax.File]("vtstation sequence") }

// Load reads a built-in sequence or a file.
func Load(nameOrPath string) (*Sequence, error) {
	origin, text, err := library.Read(nameOrPath)
	if err != nil {
		return nil, err
	}
	return Parse(configs.Source{Origin: origin, Text: text})
}

// Parse reads a sequence from its text.
func Parse(source configs.Source) (*Sequence, error) {
	file, err := syntax.Parse(source.Origin, source.Text)
	if err != nil {
		return nil, err
	}
	s := &Sequence{
		Source: source, Name: file.Name, Description: file.Description, SimulatedDevice: file.SimulatedDevice,
		file: *file,
	}
	if s.Name == "" {
		s.Name = strings.TrimSuffix(filepath.Base(source.Origin), filepath.Ext(source.Origin))
	}
	for _, p := range file.Parameters {
		s.Parameters = append(s.Parameters, Parameter{
			Name: p.Key, Default: joinTexts(p.Value.Default), Description: p.Value.Description,
		})
	}
	return s, nil
}

func joinTexts(items []scalar) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.Text
	}
	return strings.Join(texts, ", ")
}
