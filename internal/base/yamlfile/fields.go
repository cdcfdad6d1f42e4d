package yamlfile

import (
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

var (
	scalarType   = reflect.TypeFor[Scalar]()
	positionType = reflect.TypeFor[badinput.Position]()
	durationType = reflect.TypeFor[time.Duration]()
	entryType    = reflect.TypeFor[interface{ isEntry() }]()
)

// field is a struct field that has a key.
type field struct {
	key   string
	index []int
	typ   reflect.Type
	tag   reflect.StructTag
}

func (f field) is(flag string) bool { return f.tag.Get(flag) == "true" }

func (f field) enum() []string {
	if list := f.tag.Get("enum"); list != "" {
		return strings.Split(list, ",")
	}
	return nil
}

// layout is what a struct's tags say.
type layout struct {
	fields    []field
	shorthand *field
	positions [][]int
}

var layouts sync.Map

func layoutOf(t reflect.Type) *layout {
	cached, _ := layouts.Load(t)
	if l, ok := cached.(*layout); ok {
		return l
	}
	l := &layout{}
	for _, member := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(member.Tag.Get("yaml"), ",")
		switch {
		case !member.IsExported():
		case member.Type.ConvertibleTo(positionType):
			l.positions = append(l.positions, member.Index)
		case key != "" && key != "-":
			f := field{key, member.Index, member.Type, member.Tag}
			l.fields = append(l.fields, f)
			if f.is("shorthand") {
				l.shorthand = &f
			}
		}
	}
	layouts.Store(t, l)
	return l
}

func (l *layout) find(key string) (field, bool) {
	for _, f := range l.fields {
		if f.key == key {
			return f, true
		}
	}
	return field{}, false
}

func (l *layout) keys() []string {
	keys := make([]string, len(l.fields))
	for i, f := range l.fields {
		keys[i] = f.key
	}
	return keys
}

func isMap(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Implements(entryType)
}

// structBehind returns the struct with keys that t is, points to or lists, or else nil.
func structBehind(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice && !isMap(t) {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || t == scalarType {
		return nil
	}
	return t
}
