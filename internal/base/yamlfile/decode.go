package yamlfile

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

type decoder struct {
	source
	budget   // counted again here, because inheritance multiplies values as aliases do
	keysRead int
}

// decode fills v. The field's tags apply through pointers, lists and maps to the values inside.
func (d *decoder) decode(node *yaml.Node, v reflect.Value, f field, p *place) error {
	node = resolve(node)
	switch t := v.Type(); {
	case t.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(t.Elem()))
		}
		return d.decode(node, v.Elem(), f, p)
	case isMap(t):
		return d.decodeMap(node, v, f, p)
	case t.Kind() == reflect.Slice:
		return d.decodeList(node, v, f, p)
	case structBehind(t) != nil:
		return d.decodeStruct(node, v, f, p)
	}
	if err := d.spend(node, d.at(node)); err != nil {
		return err
	}
	return d.decodeScalar(node, v, f)
}

func (d *decoder) decodeList(node *yaml.Node, v reflect.Value, f field, p *place) error {
	entries := items(node)
	if len(entries) == 0 && f.is("required") {
		return d.line(p.line).Errorf("%s is empty", f.key).WithFix("list at least one entry under it")
	}
	v.Set(reflect.MakeSlice(v.Type(), len(entries), len(entries)))
	for i, entry := range entries {
		if err := d.decode(entry, v.Index(i), f, p.add(strconv.Itoa(i), entry.Line)); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) decodeMap(node *yaml.Node, v reflect.Value, f field, p *place) error {
	if node.Kind != yaml.MappingNode && !isNull(node) {
		return d.notAMapping(node, f, "write name: value on each line under it")
	}
	pairs, err := d.pairs(node)
	if err != nil {
		return err
	}
	if len(pairs) == 0 && f.is("required") {
		return d.line(p.line).Errorf("%s is empty", f.key).WithFix("write name: value under it")
	}
	v.Set(reflect.MakeSlice(v.Type(), len(pairs), len(pairs)))
	for i, pair := range pairs {
		key, entry := pair.key.Value, v.Index(i)
		if isNull(pair.value) && missingSpace.MatchString(key) {
			return d.noSpace(pair.key)
		}
		entry.FieldByName("Key").SetString(key)
		entry.FieldByName("Position").Set(reflect.ValueOf(d.at(pair.key)))
		if err := d.decode(pair.value, entry.FieldByName("Value"), field{key: bare(key), tag: f.tag},
			p.add(key, pair.key.Line)); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) decodeStruct(node *yaml.Node, v reflect.Value, f field, p *place) error {
	l := layoutOf(v.Type())
	mapping := longhand(node, l)
	if _, takesValues := l.find("values"); takesValues && node.Kind == yaml.SequenceNode {
		return d.at(node).Errorf("%s cannot be a bare list", f.key).WithFix("write %s: {values: [...]}", f.key)
	}
	if mapping.Kind != yaml.MappingNode {
		return d.notAMapping(node, f, "its keys are "+strings.Join(l.keys(), ", "))
	}
	pairs, err := d.pairs(mapping)
	if err != nil {
		return err
	}
	for _, index := range l.positions {
		place := v.FieldByIndex(index)
		place.Set(reflect.ValueOf(d.at(mapping)).Convert(place.Type()))
	}
	if err := d.checkKeys(pairs, l, f); err != nil {
		return err
	}
	for _, pair := range pairs {
		member, _ := l.find(pair.key.Value)
		if member.is("inherit") {
			if pair.value, err = d.inherit(pair.value, pairs, structBehind(member.typ)); err != nil {
				return err
			}
		}
		if mapping != node {
			member.key = f.key // messages name the key that the user wrote, not the one a shorthand stands for
		}
		if err := d.decode(pair.value, v.FieldByIndex(member.index), member,
			p.add(pair.key.Value, pair.key.Line)); err != nil {
			return err
		}
	}
	for _, member := range l.fields {
		if member.is("required") && findPair(pairs, member.key) < 0 {
			return d.line(p.line).Errorf("%s has no %q", f.key, member.key).WithFix("add it%s", explanation(member))
		}
	}
	return nil
}

func (d *decoder) checkKeys(pairs []pair, l *layout, f field) error {
	for _, pair := range pairs {
		key := pair.key.Value
		if _, known := l.find(key); known {
			continue
		}
		if missingSpace.MatchString(key) {
			return d.noSpace(pair.key)
		}
		fix := badinput.Suggest(key, l.keys())
		if owners := ownersOf(key, l); len(owners) > 0 {
			fix = fmt.Sprintf("it belongs under %s, indented further", strings.Join(owners, " or "))
		}
		return d.at(pair.key).Errorf("unknown key %s in %s", quote(key), f.key).WithFix("%s", fix)
	}
	return nil
}

// ownersOf names the keys one level down from which a key may have slipped.
func ownersOf(key string, l *layout) []string {
	var owners []string
	for _, member := range l.fields {
		if inner := structBehind(member.typ); inner != nil {
			if _, found := layoutOf(inner).find(key); found {
				owners = append(owners, strconv.Quote(member.key))
			}
		}
	}
	return owners
}

func (d *decoder) notAMapping(node *yaml.Node, f field, fix string) error {
	if isPlain(node) && missingSpace.MatchString(node.Value) {
		return d.noSpace(node)
	}
	return d.at(node).Errorf("%s must hold keys and values, not %s", f.key, describe(node)).WithFix("%s", fix)
}

func (d *decoder) noSpace(node *yaml.Node) error {
	return d.at(node).Errorf("there is no space after the colon in %s", quote(node.Value)).WithFix("write key: value")
}

// explanation continues a message with what a key is for.
func explanation(f field) string {
	text := strings.TrimSuffix(f.tag.Get("doc"), ".")
	if choices := f.enum(); choices != nil {
		text += " (" + strings.Join(choices, " or ") + ")"
	}
	if text == "" {
		return ""
	}
	return ": " + strings.TrimSpace(strings.ToLower(text[:1])+text[1:])
}

func describe(node *yaml.Node) string {
	switch {
	case node.Kind == yaml.MappingNode:
		return "keys and values"
	case node.Kind == yaml.SequenceNode:
		return "a list"
	case isNull(node):
		return "empty"
	}
	return quote(node.Value)
}

// quote makes the user's text short and harmless enough for a message.
func quote(text string) string {
	const longest = 60
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}

func bare(text string) string {
	quoted := quote(text)
	return quoted[1 : len(quoted)-1]
}
