package k2600

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"github.com/vtstation/vtstation/simulator/internal/analog"
)

// attribute is a field that acts when it is read or set. One with no set is read-only.
type attribute struct {
	get func() lua.LValue
	set func(float64)
}

// object is a Lua table of the instrument, such as smua.source. Nothing can be added to it.
type object struct {
	node       *node
	table      *lua.LTable
	attributes map[string]attribute
}

func (n *node) newObject() object {
	o := object{n, n.lua.CreateTable(0, 0), map[string]attribute{}}
	events := n.lua.CreateTable(0, 2)
	events.RawSetString("__index", n.lua.NewFunction(func(l *lua.LState) int {
		value := lua.LNil
		if a, known := o.attributes[l.Get(2).String()]; known {
			value = a.get()
		}
		l.Push(value)
		return 1
	}))
	events.RawSetString("__newindex", n.lua.NewFunction(func(l *lua.LState) int {
		set := o.attributes[l.Get(2).String()].set
		if set == nil {
			l.RaiseError("the attribute cannot be set")
			return 0
		}
		set(float64(l.CheckNumber(3)))
		return 0
	}))
	o.table.Metatable = events
	return o
}

func (n *node) global(name string) object {
	o := n.newObject()
	n.lua.SetGlobal(name, o.table)
	return o
}

func (o object) child(name string) object {
	child := o.node.newObject()
	o.constant(name, child.table)
	return child
}

func (o object) constant(name string, value lua.LValue) {
	o.readOnly(name, func() lua.LValue { return value })
}

func (o object) constants(values map[string]float64) {
	for name, value := range values {
		o.constant(name, lua.LNumber(value))
	}
}

func (o object) readOnly(name string, get func() lua.LValue) {
	o.attributes[name] = attribute{get: get}
}

func (o object) function(name string, f lua.LGFunction) { o.constant(name, o.node.lua.NewFunction(f)) }

// action adds a function that takes and returns nothing.
func (o object) action(name string, do func()) {
	o.function(name, func(*lua.LState) int {
		do()
		return 0
	})
}

// span is the values that an attribute takes.
type span struct {
	least, most float64
	whole       bool
}

// upTo is the whole numbers from zero.
func upTo(most float64) span { return span{most: most, whole: true} }

// number adds an attribute that is read from field, and set through set if that is not nil. A value outside its span is
// an error that does not stop the line ("Effects of errors on scripts").
func (o object) number(name string, field *float64, s span, set func(float64)) {
	o.attributes[name] = attribute{
		get: func() lua.LValue { return lua.LNumber(*field) },
		set: func(value float64) {
			switch {
			case value > s.most+math.Abs(s.most)*(analog.Slack-1):
				o.node.Report(errTooBig)
			case value < s.least-math.Abs(s.least)*(analog.Slack-1):
				o.node.Report(errTooSmall)
			case math.IsNaN(value), s.whole && value != math.Trunc(value):
				o.node.Report(errIllegal)
			case set == nil:
				*field = value
			default:
				set(value)
			}
		},
	}
}
