package catalog

import (
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// Key is one key of a YAML file.
type Key struct {
	Name, Meaning string
	HasKeys       bool // its value can have keys of its own
}

// schemaNode is the part of a JSON Schema that says which keys there are.
type schemaNode struct {
	Description string                 `json:"description"`
	Ref         string                 `json:"$ref"`
	Enum        []string               `json:"enum"`
	Required    []string               `json:"required"`
	AllOf       []*schemaNode          `json:"allOf"`
	AnyOf       []*schemaNode          `json:"anyOf"`
	Items       *schemaNode            `json:"items"`
	Properties  map[string]*schemaNode `json:"properties"`
	AnyKey      map[string]*schemaNode `json:"patternProperties"`
	Definitions map[string]*schemaNode `json:"definitions"`
}

// Keys lists the keys that a file of this kind takes under a chain of keys, or at its top level if there is none.
// They come from the file's schema, so they are what its loader accepts.
func (k Kind) Keys(under []string) ([]Key, error) {
	text, err := k.Schema()
	if err != nil {
		return nil, err
	}
	root := &schemaNode{}
	if err := json.Unmarshal(text, root); err != nil {
		return nil, err
	}
	node := root
	for _, name := range under {
		child, found := node.Properties[name]
		if !found {
			return nil, badinput.Errorf("a %s has no key %q there", k.Name, name).
				WithFix("%s", badinput.Suggest(name, slices.Sorted(maps.Keys(node.Properties))))
		}
		if node = root.find(child, hasKeys); node == nil {
			return nil, badinput.Errorf("the key %q has no keys under it", name).WithFix("leave it out to see what it means")
		}
	}
	var keys []Key
	for _, name := range slices.Sorted(maps.Keys(node.Properties)) {
		child := node.Properties[name]
		meaning := child.Description
		if choices := root.find(child, hasChoices); choices != nil {
			meaning += " One of: " + strings.Join(choices.Enum, ", ") + "."
		}
		if slices.Contains(node.Required, name) {
			meaning += " Required."
		}
		keys = append(keys, Key{name, meaning, root.find(child, hasKeys) != nil})
	}
	return keys, nil
}

func hasKeys(n *schemaNode) bool    { return len(n.Properties) > 0 }
func hasChoices(n *schemaNode) bool { return len(n.Enum) > 0 }

// find returns the first wanted form that a value can take, looking through references, lists and alternatives.
// Its receiver is the schema's root.
func (n *schemaNode) find(value *schemaNode, wanted func(*schemaNode) bool) *schemaNode {
	if value == nil || wanted(value) {
		return value
	}
	forms := slices.Concat(value.AllOf, value.AnyOf, slices.Collect(maps.Values(value.AnyKey)))
	for _, form := range append(forms, value.Items, n.Definitions[path.Base(value.Ref)]) {
		if found := n.find(form, wanted); found != nil {
			return found
		}
	}
	return nil
}
