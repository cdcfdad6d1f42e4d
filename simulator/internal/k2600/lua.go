package k2600

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	lua "github.com/yuin/gopher-lua"

	"github.com/vtstation/vtstation/simulator/internal/analog"
)

// These bound what a client can make the simulator compute and hold.
const (
	longestScript = 1 << 20
	// A script that runs more instructions than this without waiting for the hardware is taken never to end.
	mostInstructions = 1_000_000
	deepestCall      = 64
	smallestRegistry = 128
	largestRegistry  = 1 << 14
)

// interpreter runs one chunk of Lua at a time. The chunk yields whenever it waits for the hardware.
type interpreter struct {
	lua     *lua.LState
	thread  *lua.LState // nil while no chunk is running
	budget  budget
	loading *script
	// compiled holds recent messages, since most come again and again.
	compiled map[string]*lua.LFunction
}

// script is what lies between loadscript and endscript.
type script struct {
	name string
	run  bool
	text strings.Builder
}

// budget is a context that ends when a chunk has used too much. The interpreter asks it before each instruction.
type budget struct {
	context.Context //nolint:containedctx // It is the context.

	thread *lua.LState
	left   int
	spent  error
}

var errEndless = errors.New("the script does not end")

var closed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

func (b *budget) Done() <-chan struct{} {
	if b.left--; b.left < 0 {
		b.spent = errEndless
	}
	for i := range b.thread.GetTop() {
		if text, ok := b.thread.Get(i + 1).(lua.LString); ok && len(text) > longestScript {
			b.spent = errMemory
		}
	}
	if b.spent != nil {
		return closed
	}
	return nil
}

func (b *budget) Err() error { return b.spent }

// boundTables keeps one assignment to a large index from making the interpreter allocate every element below it.
var boundTables = sync.OnceFunc(func() { lua.MaxArrayIndex = 2 * bufferCapacity })

// startLua makes an interpreter that can reach nothing but the instrument.
func (n *node) startLua() {
	boundTables()
	n.lua = lua.NewState(lua.Options{
		SkipOpenLibs: true, CallStackSize: deepestCall, RegistrySize: smallestRegistry, RegistryMaxSize: largestRegistry,
	})
	n.compiled = map[string]*lua.LFunction{}
	lua.OpenBase(n.lua)
	lua.OpenMath(n.lua)
	n.lua.SetTop(0)
	kept := []string{"assert", "error", "ipairs", "math", "next", "pairs", "tonumber", "tostring", "type", "unpack"}
	globals := n.lua.G.Global
	var others []lua.LValue
	globals.ForEach(func(name, _ lua.LValue) {
		if !slices.Contains(kept, name.String()) {
			others = append(others, name)
		}
	})
	for _, name := range others {
		globals.RawSet(name, lua.LNil)
	}
	n.addCommands()
}

// load takes one line of a script.
func (n *node) load(line string) error {
	s := n.loading
	if line != "endscript" {
		if s.text.Len() <= longestScript {
			s.text.WriteString(line + "\n")
		}
		return nil
	}
	n.loading = nil
	if s.text.Len() > longestScript {
		return errMemory
	}
	chunk, err := n.lua.LoadString(s.text.String())
	if err != nil {
		return errSyntax
	}
	if s.name != "" {
		n.lua.SetGlobal(s.name, chunk)
	}
	if !s.run {
		return nil
	}
	return n.begin(chunk)
}

// run carries out a message. A syntax error anywhere in it stops all of it ("Effects of errors on scripts").
func (n *node) run(message string) error {
	const remembered = 16
	chunk, known := n.compiled[message]
	if !known {
		var err error
		if chunk, err = n.lua.LoadString(message); err != nil {
			return errSyntax
		}
		if len(n.compiled) == remembered {
			clear(n.compiled)
		}
		n.compiled[message] = chunk
	}
	return n.begin(chunk)
}

// begin runs a chunk, and holds up the messages behind it until it ends.
func (n *node) begin(chunk *lua.LFunction) error {
	n.thread, _ = n.lua.NewThread()
	n.thread.SetContext(&n.budget)
	n.resume(chunk)
	return n.Await(func() bool { return n.thread == nil }, func() error { return nil })
}

// resume lets the chunk go on, with the results of the function that it was waiting in.
func (n *node) resume(chunk *lua.LFunction, results ...lua.LValue) {
	n.budget = budget{Context: context.Background(), thread: n.thread, left: mostInstructions}
	state, err, _ := n.lua.Resume(n.thread, chunk, results...)
	switch {
	case state == lua.ResumeYield || errors.Is(n.budget.spent, errEndless):
		return // An endless script holds up everything until it is aborted.
	case n.budget.spent != nil:
		n.Report(errMemory)
	case err != nil:
		n.Report(errRuntime)
	}
	n.stopScript()
}

// await suspends the chunk while the hardware runs a program. results then gives what its function returns.
func (n *node) await(program analog.Program, results func() []lua.LValue) int {
	program.Done = func() {
		n.resume(nil, results()...)
		n.Wake()
	}
	n.hardware.Start(program)
	return n.thread.Yield()
}

// stopScript ends the chunk where it is. The outputs stay as they are.
func (n *node) stopScript() {
	n.hardware.Abort()
	n.thread = nil
}
