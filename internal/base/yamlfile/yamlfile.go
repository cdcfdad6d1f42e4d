// Package yamlfile decodes strict YAML into structs, and makes a JSON Schema from the same tags.
// Every error is a *badinput.Error with the file, the line, the cause and a fix.
//
// The tags are:
//
//	yaml:"key"        the key; "-" or no tag leaves the field out; an embedded struct is inline
//	doc:"Text."       what the key means, for editors and for the error when it is missing
//	required:"true"   the key must be given
//	unit:"V"          a float is a quantity, and is stored in this unit
//	enum:"a,b"        the values that a string may take
//	min:"1" max:"30"  the bounds of a number
//	positive:"true"   a number must be above zero
//	shorthand:"true"  a scalar or a list in place of the struct's mapping fills this field
//	inherit:"true"    a list's entries take what they leave out from the mapping that holds the list
//
// A pointer is nil unless its key is given. A single item is a list of one.
// A field of type badinput.Position, or of its shape, gets the position of its struct's mapping.
// Any file may state "format: 1" at its top level.
package yamlfile

import (
	"reflect"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// The limits on a file, far above real use.
const (
	MaxSize   = 256 << 10 // bytes
	MaxDepth  = 64        // levels of nesting
	MaxValues = 200_000   // keys and values, once aliases are expanded
)

const (
	formatKey    = "format"
	newestFormat = 1
)

// Scalar is a value left as it was written. Its Line is 0 if it was not given.
type Scalar struct {
	Text string
	badinput.Position
}

// Map is a mapping whose keys are the user's own, in the file's order.
type Map[T any] []Entry[T]

// Entry is one key of a Map.
type Entry[T any] struct {
	Key      string
	Position badinput.Position
	Value    T
}

func (Entry[T]) isEntry() {}

// Doc remembers where a file's values were, for the checks that follow decoding.
type Doc struct {
	file string
	root *place
}

type place struct {
	line     int
	children map[string]*place
}

func (p *place) add(key string, line int) *place {
	if p.children == nil {
		p.children = map[string]*place{}
	}
	p.children[key] = &place{line: line}
	return p.children[key]
}

// At is the position of a key, or of the nearest one around it that was given. List indexes are "0", "1" and so on.
func (d *Doc) At(path ...string) badinput.Position {
	nearest, _ := d.find(path)
	return badinput.Position{File: d.file, Line: nearest.line}
}

// Has reports whether a key was given.
func (d *Doc) Has(path ...string) bool {
	_, found := d.find(path)
	return found
}

func (d *Doc) find(path []string) (nearest *place, found bool) {
	nearest = d.root
	for _, key := range path {
		child := nearest.children[key]
		if child == nil {
			return nearest, false
		}
		nearest = child
	}
	return nearest, true
}

// Decode fills a struct from text. A field whose key is not given keeps its value. File is only for messages.
func Decode[T any](file, text string, into *T) (*Doc, error) {
	root, err := parse(file, text)
	if err != nil {
		return nil, err
	}
	d := decoder{source: source(file)}
	target := reflect.ValueOf(into).Elem()
	if root, err = d.checkFormat(root, target.Type()); err != nil {
		return nil, err
	}
	doc := &Doc{file: file, root: &place{line: root.Line}}
	if err := d.decode(root, target, field{key: "the file"}, doc.root); err != nil {
		return nil, err
	}
	return doc, nil
}
