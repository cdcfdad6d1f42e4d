package k2600

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/vtstation/vtstation/simulator/internal/clock"
)

// The values of format.data and format.byteorder.
const (
	formatASCII  = 1
	formatSingle = 2
	formatDouble = 3
	littleEndian = 1
)

const (
	mainsFrequency = 50
	longestDelay   = 100_000 // seconds
	// delayOverhead is how much longer than asked a delay lasts ("delay()").
	delayOverhead = 10 * time.Microsecond
)

// addCommands makes the globals that do not belong to a channel, and then the channels.
func (n *node) addCommands() {
	for name, f := range map[string]lua.LGFunction{
		"print": n.print, "printnumber": n.printNumber, "printbuffer": n.printBuffer, "delay": n.delay,
		"waitcomplete": func(*lua.LState) int { return 0 },
		"reset": func(*lua.LState) int {
			n.reset()
			return 0
		},
	} {
		n.lua.SetGlobal(name, n.lua.NewFunction(f))
	}

	local := n.global("localnode")
	local.constant("model", lua.LString(n.model.name))
	local.constant("linefreq", lua.LNumber(mainsFrequency))
	local.number("prompts", &n.prompts, upTo(1), nil)
	local.number("showerrors", &n.showErrors, upTo(1), nil)

	format := n.global("format")
	format.constants(map[string]float64{
		"ASCII": formatASCII, "SREAL": formatSingle, "REAL32": formatSingle, "REAL": formatDouble, "REAL64": formatDouble,
		"BIGENDIAN": 0, "LITTLEENDIAN": littleEndian,
	})
	format.number("asciiprecision", &n.precision, span{1, 16, true}, nil)
	format.number("data", &n.dataFormat, span{formatASCII, formatDouble, true}, nil)
	format.number("byteorder", &n.byteOrder, upTo(1), nil)

	errors := n.global("errorqueue")
	errors.readOnly("count", func() lua.LValue { return lua.LNumber(len(n.queue())) })
	errors.action("clear", func() { n.errors = n.queue()[:0] })
	errors.function("next", n.nextError)

	display := n.global("display")
	display.constants(map[string]float64{"SMUA": 0, "SMUB": 1, "SMUA_SMUB": 2, "USER": 3})
	display.number("screen", &n.screen, upTo(3), nil)
	for _, name := range []string{"clear", "settext", "sendkey"} {
		display.action(name, func() {})
	}

	registers := n.global("status").child("measurement").child("instrument")
	for i, name := range []string{"smua", "smub"} {
		n.channels[i].addCommands(n.global(name), registers.child(name))
	}
}

func (n *node) nextError(l *lua.LState) int {
	const recoverable, ownNode = 20, 1
	entry := []lua.LValue{lua.LNumber(0), lua.LString("Queue Is Empty"), lua.LNumber(0), lua.LNumber(ownNode)}
	if queue := n.queue(); len(queue) > 0 {
		entry[0], entry[1], entry[2] = lua.LNumber(queue[0].Code), lua.LString(queue[0].Text), lua.LNumber(recoverable)
		n.errors = queue[1:]
	}
	for _, value := range entry {
		l.Push(value)
	}
	return len(entry)
}

func (n *node) delay(l *lua.LState) int {
	seconds := float64(l.CheckNumber(1))
	if !(seconds >= 0 && seconds <= longestDelay) {
		n.Report(errIllegal)
		return 0
	}
	// A host may be timing it, so it keeps its length at any speed. It does not count as measuring.
	n.sequencer.Wait(clock.Seconds(seconds)+delayOverhead, func() {
		n.resume(nil)
		n.Wake()
	})
	return l.Yield()
}

// FormatNumber writes every number, whole ones too, with an exponent.
func (n *node) FormatNumber(value float64) string {
	return strconv.FormatFloat(value, 'e', int(n.precision)-1, 64)
}

func (n *node) print(l *lua.LState) int {
	var line []byte
	for i := 1; i <= l.GetTop() && len(line) <= longestScript; i++ {
		if i > 1 {
			line = append(line, '\t')
		}
		if number, ok := l.Get(i).(lua.LNumber); ok {
			line = append(line, n.FormatNumber(float64(number))...)
		} else {
			line = append(line, l.Get(i).String()...)
		}
	}
	n.Queue(append(line, '\n'))
	return 0
}

func (n *node) printNumber(l *lua.LState) int {
	values := make([]float64, l.GetTop())
	for i := range values {
		values[i] = float64(l.CheckNumber(i + 1))
	}
	n.printValues(values)
	return 0
}

// printBuffer interleaves the elements of its tables, from a first index to a last.
func (n *node) printBuffer(l *lua.LState) int {
	const firstTable = 3
	l.CheckTable(firstTable)
	var values []float64
	for i := max(l.CheckInt(1), 1); i <= l.CheckInt(2) && len(values) < longestScript; i++ {
		for arg := firstTable; arg <= l.GetTop(); arg++ {
			value, ok := l.GetTable(l.CheckTable(arg), lua.LNumber(i)).(lua.LNumber)
			if !ok {
				n.printValues(values)
				return 0
			}
			values = append(values, float64(value))
		}
	}
	n.printValues(values)
	return 0
}

// printValues follows "format.data".
func (n *node) printValues(values []float64) {
	if n.dataFormat == formatASCII {
		texts := make([]string, len(values))
		for i, value := range values {
			texts[i] = n.FormatNumber(value)
		}
		n.Queue([]byte(strings.Join(texts, ", ") + "\n"))
		return
	}
	var order binary.AppendByteOrder = binary.BigEndian
	if n.byteOrder == littleEndian {
		order = binary.LittleEndian
	}
	message := []byte("#0")
	for _, value := range values {
		if n.dataFormat == formatSingle {
			message = order.AppendUint32(message, math.Float32bits(float32(value)))
		} else {
			message = order.AppendUint64(message, math.Float64bits(value))
		}
	}
	n.Queue(append(message, '\n'))
}
