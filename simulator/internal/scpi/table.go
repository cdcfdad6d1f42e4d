package scpi

import "strings"

// Instrument is what a command table acts on.
type Instrument interface {
	// Link returns its connection to the bus.
	Link() *Port
	// FormatNumber writes a setting as the instrument would.
	FormatNumber(value float64) string
}

// Command is what a header does. Either form may be nil.
type Command[T Instrument] struct {
	Set   func(T, []Arg) error
	Query func(T, []Arg) error
}

// Table is a tree of headers.
type Table[T Instrument] struct {
	children map[string]*Table[T]
	command  Command[T]
}

// Add puts a command at a header such as ":PAGE:MEASure[:SWEep]:DELay". Nodes in brackets may be left out.
func (t *Table[T]) Add(header string, command Command[T]) {
	if before, after, optional := strings.Cut(header, "["); optional {
		inside, rest, _ := strings.Cut(after, "]")
		t.Add(before+rest, command)
		t.Add(before+inside+rest, command)
		return
	}
	node := t
	for mnemonic := range strings.SplitSeq(strings.TrimPrefix(header, ":"), ":") {
		long := strings.ToUpper(mnemonic)
		if node.children == nil {
			node.children = map[string]*Table[T]{}
		}
		if node.children[long] == nil {
			node.children[long] = &Table[T]{}
			node.children[Short(mnemonic)] = node.children[long]
		}
		node = node.children[long]
	}
	node.command = command
}

// Execute carries out one command of a message. Its header continues from where the one before it ended.
func (t *Table[T]) Execute(instrument T, unit string) error {
	header, args, err := parseUnit(unit)
	if err != nil {
		return err
	}
	header, query := strings.CutSuffix(strings.ToUpper(header), "?")
	if port := instrument.Link(); !strings.HasPrefix(header, "*") {
		if relative, absolute := strings.CutPrefix(header, ":"); absolute {
			header = relative
		} else {
			header = port.path + header
		}
		port.path = header[:strings.LastIndexByte(header, ':')+1]
	}
	node := t
	for mnemonic := range strings.SplitSeq(header, ":") {
		if mnemonic == "" {
			return ErrSyntax
		}
		node = node.children[mnemonic]
		if node == nil {
			return ErrHeader
		}
	}
	handler := node.command.Set
	if query {
		handler = node.command.Query
	}
	if handler == nil {
		return ErrHeader
	}
	return handler(instrument, args)
}

// Plain makes a handler that takes no parameters.
func Plain[T Instrument](do func(T) error) func(T, []Arg) error {
	return func(instrument T, args []Arg) error {
		if len(args) > 0 {
			return ErrExtra
		}
		return do(instrument)
	}
}

// Single makes a handler that takes one parameter.
func Single[T Instrument](do func(T, Arg) error) func(T, []Arg) error {
	return func(instrument T, args []Arg) error {
		if err := Count(args, 1, 1); err != nil {
			return err
		}
		return do(instrument, args[0])
	}
}

// Action is a command with no parameters that cannot fail.
func Action[T Instrument](do func(T)) Command[T] {
	return Command[T]{Set: Plain(func(instrument T) error {
		do(instrument)
		return nil
	})}
}

// Answer is a query with no parameters.
func Answer[T Instrument](answer func(T) string) Command[T] {
	return Command[T]{Query: Plain(func(instrument T) error {
		instrument.Link().Reply(answer(instrument))
		return nil
	})}
}

// stored is a setting that is kept in a field.
func stored[T Instrument, V any](field func(T) *V, parse func(T, Arg) (V, error), format func(T, V) string) Command[T] {
	command := Answer(func(instrument T) string { return format(instrument, *field(instrument)) })
	command.Set = Single(func(instrument T, arg Arg) error {
		value, err := parse(instrument, arg)
		if err == nil {
			*field(instrument) = value
		}
		return err
	})
	return command
}

// Keyword is a setting that is one of some mnemonics. The field holds the short form.
func Keyword[T Instrument](field func(T) *string, choices ...string) Command[T] {
	return stored(field,
		func(_ T, arg Arg) (string, error) { return arg.Keyword(choices...) },
		func(_ T, word string) string { return word })
}

// Name is a setting that is a string, in quotes or not, which check accepts.
func Name[T Instrument](field func(T) *string, check func(T, Arg) error) Command[T] {
	return stored(field,
		func(instrument T, arg Arg) (string, error) { return arg.Text, check(instrument, arg) },
		func(_ T, name string) string { return name })
}

// Switch is a setting that is on or off.
func Switch[T Instrument](field func(T) *bool) Command[T] {
	return stored(field,
		func(_ T, arg Arg) (bool, error) { return arg.Bool() },
		func(_ T, on bool) string {
			if on {
				return "1"
			}
			return "0"
		})
}

// Whole is a setting that is an integer.
func Whole[T Instrument](field func(T) *int, lowest, highest int) Command[T] {
	span := Span{Min: float64(lowest), Max: float64(highest), Step: 1}
	command := stored(field,
		func(_ T, arg Arg) (int, error) {
			value, err := arg.Number(span)
			return int(value), err
		},
		func(_ T, n int) string { return Integer(n) })
	format := func(_ T, v float64) string { return Integer(int(v)) }
	return withLimitQueries(command, func(T) Span { return span }, format)
}

// Number is a numeric setting.
func Number[T Instrument](field func(T) *float64, span Span) Command[T] {
	return Dependent(field, func(T) Span { return span })
}

// Dependent is a numeric setting whose span depends on other settings.
func Dependent[T Instrument](field func(T) *float64, span func(T) Span) Command[T] {
	parse := func(instrument T, arg Arg) (float64, error) { return arg.Number(span(instrument)) }
	return withLimitQueries(stored(field, parse, T.FormatNumber), span, T.FormatNumber)
}

// withLimitQueries lets a query ask for MINimum or MAXimum.
func withLimitQueries[T Instrument](command Command[T], span func(T) Span, format func(T, float64) string) Command[T] {
	plain := command.Query
	command.Query = func(instrument T, args []Arg) error {
		if len(args) != 1 {
			return plain(instrument, args)
		}
		if _, err := args[0].Keyword("MINimum", "MAXimum"); err != nil {
			return err
		}
		limit, err := args[0].Number(span(instrument))
		instrument.Link().Reply(format(instrument, limit))
		return err
	}
	return command
}

// When refuses the setting form of the command with the error that check returns, if any.
func (c Command[T]) When(check func(T) error) Command[T] {
	set := c.Set
	c.Set = func(instrument T, args []Arg) error {
		if err := check(instrument); err != nil {
			return err
		}
		return set(instrument, args)
	}
	return c
}

// Then calls after once the setting form of the command has succeeded.
func (c Command[T]) Then(after func(T)) Command[T] {
	set := c.Set
	c.Set = func(instrument T, args []Arg) error {
		err := set(instrument, args)
		if err == nil {
			after(instrument)
		}
		return err
	}
	return c
}
