package b2200

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

type command = scpi.Command[*Matrix]

var commands = sync.OnceValue(func() *scpi.Table[*Matrix] {
	t := &scpi.Table[*Matrix]{}
	t.AddCommon()
	// Whatever a command changes, the relays follow.
	add := func(header string, c command) {
		if c.Set != nil {
			c = c.Then(func(m *Matrix) { m.hardware.move(true) })
		}
		if !strings.HasPrefix(header, "*") {
			header = "[:ROUTe]" + header
		}
		t.Add(header, c)
	}
	add("*IDN", scpi.Answer(func(m *Matrix) string { return m.hardware.identity }))
	add("*RST", scpi.Action((*Matrix).reset))
	add(":FUNCtion", function())
	add(":CLOSe[:LIST]", relays((*Matrix).connect, true))
	add(":OPEN[:LIST]", relays((*Matrix).disconnect, false))
	add(":CLOSe:CARD", command{Query: scpi.Single((*Matrix).listClosed)})
	add(":OPEN:CARD", onCards(func(m *Matrix, card int) {
		maps.DeleteFunc(m.routes, func(c rig.Crosspoint, _ bool) bool { return m.cardOf(c.Output) == card })
	}))
	add(":CONNection:RULE", ofCard(
		func(r *rules, arg scpi.Arg) error {
			word, err := arg.Keyword("FREE", "SROUte")
			r.single = word == "SROU"
			return err
		},
		func(r *rules) string { return map[bool]string{false: "FREE", true: "SROU"}[r.single] }))
	add(":CONNection:SEQuence", ofCard(
		func(r *rules, arg scpi.Arg) (err error) {
			r.sequence, err = arg.Keyword("NSEQ", "BBM", "MBBR")
			return err
		},
		func(r *rules) string { return r.sequence }))
	addTie(add, ":BIAS", func(r *rules) *tie { return &r.bias })
	addTie(func(header string, c command) { add(header, c.When(hasGroundMode)) }, ":AGND",
		func(r *rules) *tie { return &r.ground })
	add(":AGND:UNUSED", inputList(func(r *rules) *[]int { return &r.unused }).When(hasGroundMode))
	add(":COUPle:PORT", inputList(func(r *rules) *[]int { return &r.coupled }))
	add(":COUPle[:STATe]", mode(func(r *rules) *bool { return &r.coupling }))
	// No Kelvin cable is simulated, so none is found. In QCoDeS's recorded session the search leaves every relay open.
	add(":COUPle:PORT:DETect", scpi.Action(func(m *Matrix) {
		clear(m.routes)
		for card := range m.rules {
			m.rules[card].coupled = nil
		}
	}))
	return t
})

func hasGroundMode(m *Matrix) error {
	if !m.hardware.auto {
		return scpi.ErrHeader
	}
	return nil
}

func function() command {
	c := scpi.Answer(func(m *Matrix) string { return map[bool]string{false: "NCON", true: "ACON"}[m.auto] })
	c.Set = scpi.Single(func(m *Matrix, arg scpi.Arg) error {
		word, err := arg.Keyword("ACONfig", "NCONfig")
		if auto := word == "ACON"; err == nil && auto != m.auto {
			m.configure(auto)
		}
		return err
	})
	return c
}

// relays is a command that moves the relays of a list. Its query gives 1 for each that is in the state it makes.
func relays(move func(*Matrix, rig.Crosspoint), closes bool) command {
	return command{
		Set: func(m *Matrix, args []scpi.Arg) error {
			list, err := m.channels(args)
			for _, c := range list {
				switch r := m.rules[m.cardOf(c.Output)]; {
				case r.bias.on && c.Input == r.bias.input:
					return errBiasPort
				case r.ground.on && c.Input == r.ground.input:
					return errGroundPort
				}
			}
			for _, c := range list {
				move(m, c)
			}
			return err
		},
		Query: func(m *Matrix, args []scpi.Arg) error {
			list, err := m.channels(args)
			if err != nil {
				return err
			}
			flags := make([]string, len(list))
			for i, c := range list {
				flags[i] = flag(slices.Contains(m.hardware.closed, c) == closes)
			}
			m.Reply(strings.Join(flags, ","))
			return nil
		},
	}
}

func flag(on bool) string {
	if on {
		return "1"
	}
	return "0"
}

func (m *Matrix) listClosed(arg scpi.Arg) error {
	cards, err := m.cardsNamed(arg)
	if err != nil {
		return err
	}
	var channels []string
	for _, c := range m.hardware.closed {
		if slices.Contains(cards, m.cardOf(c.Output)) {
			channels = append(channels, m.formatChannel(c))
		}
	}
	switch list := strings.Join(channels, ","); {
	case !m.hardware.quirks.Has(quirk.BareLists):
		m.Reply("(@" + list + ")")
	case list != "":
		m.Reply(list)
	}
	return nil
}

// onCards is a command that takes a card, or ALL.
func onCards(do func(m *Matrix, card int)) command {
	return command{Set: scpi.Single(func(m *Matrix, arg scpi.Arg) error {
		cards, err := m.cardsNamed(arg)
		for _, card := range cards {
			do(m, card)
		}
		return err
	})}
}

// ofCard is a setting that each card has. A value that is refused changes nothing.
func ofCard(set func(*rules, scpi.Arg) error, get func(*rules) string) command {
	return command{
		Set: func(m *Matrix, args []scpi.Arg) error {
			if err := scpi.Count(args, 2, 2); err != nil {
				return err
			}
			cards, err := m.cardsNamed(args[0])
			for _, card := range cards {
				changed := m.rules[card]
				if err := set(&changed, args[1]); err != nil {
					return err
				}
				m.rules[card] = changed
			}
			return err
		},
		Query: scpi.Single(func(m *Matrix, arg scpi.Arg) error {
			cards, err := m.cardsNamed(arg)
			if err == nil {
				m.Reply(get(&m.rules[cards[0]]))
			}
			return err
		}),
	}
}

func mode(field func(*rules) *bool) command {
	return ofCard(
		func(r *rules, arg scpi.Arg) (err error) {
			*field(r), err = arg.Bool()
			return err
		},
		func(r *rules) string { return flag(*field(r)) })
}

// inputSpan has −1 for none.
var inputSpan = scpi.Span{Min: -1, Max: 14, Step: 1}

// inputList is a setting that is a string of inputs, such as '1,3'.
func inputList(field func(*rules) *[]int) command {
	return ofCard(
		func(r *rules, arg scpi.Arg) error {
			*field(r) = nil
			for item := range strings.FieldsFuncSeq(arg.Text, func(c rune) bool { return c == ',' || c == ' ' }) {
				input, err := scpi.Arg{Text: item}.Number(inputSpan)
				if err != nil {
					return err
				}
				*field(r) = append(*field(r), int(input))
			}
			return nil
		},
		func(r *rules) string {
			var items []string
			for _, input := range *field(r) {
				items = append(items, strconv.Itoa(input))
			}
			return "'" + strings.Join(items, ",") + "'"
		})
}

// addTie adds the commands of the bias mode or the ground mode.
func addTie(add func(string, command), root string, of func(*rules) *tie) {
	add(root+"[:STATe]", mode(func(r *rules) *bool { return &of(r).on }))
	add(root+":PORT", ofCard(
		func(r *rules, arg scpi.Arg) error {
			input, err := arg.Number(inputSpan)
			of(r).input = int(input)
			return err
		},
		func(r *rules) string { return strconv.Itoa(of(r).input) }))
	for header, enabled := range map[string]bool{":CHANnel:ENABle": true, ":CHANnel:DISable": false} {
		add(root+header+"[:LIST]", command{Set: func(m *Matrix, args []scpi.Arg) error {
			list, err := m.channels(args)
			for _, c := range list {
				of(&m.rules[m.cardOf(c.Output)]).outputs[c.Output] = enabled
			}
			return err
		}})
		add(root+header+":CARD", onCards(func(m *Matrix, card int) {
			for output := 1; output <= slots*outputsOfACard; output++ {
				of(&m.rules[card]).outputs[output] = enabled
			}
		}))
	}
}
