package yamlfile

import (
	"encoding/json"
	"reflect"
	"strings"

	"github.com/vtstation/vtstation/internal/base/quantity"
)

// schema is the part of JSON Schema draft 7, which editors know best, that the tags can express.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Type        types              `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	AnyKey      map[string]*schema `json:"patternProperties,omitempty"`
	OtherKeys   *bool              `json:"additionalProperties,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

type types []string

func (t types) MarshalJSON() ([]byte, error) {
	if len(t) == 1 {
		return json.Marshal(t[0])
	}
	return json.Marshal([]string(t))
}

// Schema returns the JSON Schema of the files that Decode reads into a T. It knows the shape of a file;
// whether a unit is the right one is left to Decode.
func Schema[T any](title string) ([]byte, error) {
	definitions := definitions{}
	root := definitions.object(reflect.TypeFor[T](), nil)
	root.Dialect, root.Title, root.Type = "http://json-schema.org/draft-07/schema#", title, types{"object"}
	root.Properties[formatKey] = &schema{
		Description: "The version of the file's format.", Type: types{"integer"}, Minimum: new(1.0),
		Maximum: new(float64(newestFormat)),
	}
	root.Definitions = definitions
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(root)
	return []byte(text.String()), err
}

// definitions holds each named struct once, which lets a type contain itself.
type definitions map[string]*schema

// of describes a value. Inherited is the struct from which it takes the keys it leaves out, if any.
func (d definitions) of(t reflect.Type, f field, inherited reflect.Type) *schema {
	switch {
	case t.Kind() == reflect.Pointer:
		return d.of(t.Elem(), f, inherited)
	case isMap(t):
		value, _ := t.Elem().FieldByName("Value")
		return &schema{Type: types{"object", "null"}, AnyKey: map[string]*schema{".*": d.of(value.Type, f, nil)}}
	case t.Kind() == reflect.Slice:
		item := d.of(t.Elem(), f, inherited)
		return &schema{AnyOf: []*schema{{Type: types{"array"}, Items: item}, item}}
	case structBehind(t) == nil:
		return scalarSchema(t, f)
	case t.Name() == "" || inherited != nil:
		return d.objectOrShorthand(t, inherited)
	}
	name := strings.ToLower(t.Name()[:1]) + t.Name()[1:]
	if _, known := d[name]; !known {
		d[name] = nil
		d[name] = d.objectOrShorthand(t, nil)
	}
	return &schema{Ref: "#/definitions/" + name}
}

func (d definitions) objectOrShorthand(t, inherited reflect.Type) *schema {
	object := d.object(t, inherited)
	if short := layoutOf(t).shorthand; short != nil {
		return &schema{AnyOf: []*schema{object, d.of(short.typ, *short, nil)}}
	}
	return object
}

func (d definitions) object(t, inherited reflect.Type) *schema {
	s := &schema{Type: types{"object"}, Properties: map[string]*schema{}, OtherKeys: new(false)}
	for _, f := range layoutOf(t).fields {
		var from reflect.Type
		optional := !f.is("required")
		if inherited != nil {
			if parent, shared := layoutOf(inherited).find(f.key); shared {
				optional = true
				if parent.typ.Kind() != reflect.Slice && requiresKeys(structBehind(parent.typ)) {
					from = structBehind(parent.typ)
				}
			}
		}
		if f.is("inherit") {
			from = t
		}
		if !optional {
			s.Required = append(s.Required, f.key)
		}
		s.Properties[f.key] = described(d.of(f.typ, f, from), f)
	}
	if s.Required == nil {
		s.Type = append(s.Type, "null")
	}
	return s
}

// requiresKeys reports whether a struct, or one inside it, has a required key.
func requiresKeys(t reflect.Type) bool {
	if t == nil {
		return false
	}
	for _, f := range layoutOf(t).fields {
		if f.is("required") || f.typ.Kind() != reflect.Slice && requiresKeys(structBehind(f.typ)) {
			return true
		}
	}
	return false
}

func described(s *schema, f field) *schema {
	if s.Ref != "" {
		s = &schema{AllOf: []*schema{s}} // draft 7 ignores whatever stands beside a $ref
	}
	s.Description = f.tag.Get("doc")
	if unit := f.tag.Get("unit"); unit != "" {
		s.Description = strings.TrimSpace(s.Description + " Give " + quantity.Describe(unit) + ".")
	}
	return s
}

const quantityPattern = `^\s*[-+−]?\.?[0-9][^,]*$`

func scalarSchema(t reflect.Type, f field) *schema {
	s := &schema{Enum: f.enum()}
	switch zero := reflect.Zero(t); {
	case s.Enum != nil:
		s.Type = types{"string"}
	case t == scalarType:
		s.Type = types{"string", "number", "boolean"}
	case t.Kind() == reflect.String:
		s.Type = types{"string", "number"}
	case t.Kind() == reflect.Bool:
		s.Type = types{"boolean"}
	case t == durationType || zero.CanFloat() && !takesBareNumber(f.tag.Get("unit")):
		// The only bare number that needs no unit is 0.
		s.Type, s.Pattern, s.Minimum, s.Maximum = types{"string", "number"}, quantityPattern, new(0.0), new(0.0)
	case zero.CanFloat():
		s.Type, s.Pattern = types{"string", "number"}, quantityPattern
		s.bound(f)
	default:
		s.Type = types{"integer"}
		s.bound(f)
	}
	return s
}

func takesBareNumber(unit string) bool {
	_, err := quantity.Parse("1", unit)
	return err == nil
}

func (s *schema) bound(f field) {
	if f.is("positive") {
		s.Above = new(0.0)
	}
	if least, ok := f.bound("min"); ok {
		s.Minimum = &least
	}
	if most, ok := f.bound("max"); ok {
		s.Maximum = &most
	}
}
