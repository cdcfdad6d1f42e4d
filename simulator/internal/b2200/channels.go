package b2200

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// The last two errors are as a real matrix gave them. The numbers of the first two are assumed.
var (
	errCard       = scpi.Error{Code: 2000, Text: "Invalid card number"}
	errChannel    = scpi.Error{Code: 2001, Text: "Invalid channel number"}
	errBiasPort   = scpi.Error{Code: 3014, Text: "Cannot directly specify Bias Port channel"}
	errGroundPort = scpi.Error{Code: 3022, Text: "Cannot directory specify Auto Ground Port channel"}
)

// cardsNamed reads a card's number, or ALL.
func (m *Matrix) cardsNamed(arg scpi.Arg) ([]int, error) {
	all := []int{0}
	if !m.auto {
		all = []int{1, 2, 3, 4}[:m.hardware.cards]
	}
	if arg.Is("ALL") {
		return all, nil
	}
	card, err := strconv.Atoi(arg.Text)
	switch {
	case err != nil:
		return nil, scpi.ErrIllegal
	case card < all[0] || card > all[len(all)-1]:
		return nil, errCard
	}
	return []int{card}, nil
}

// channels reads a list such as (@10101,10203:10206), which the parser has cut at its commas.
func (m *Matrix) channels(args []scpi.Arg) (list []rig.Crosspoint, err error) {
	if len(args) == 0 {
		return nil, scpi.ErrMissing
	}
	items := make([]string, len(args))
	for i, arg := range args {
		items[i] = arg.Text
	}
	text, opened := strings.CutPrefix(strings.Join(items, ","), "(@")
	text, closed := strings.CutSuffix(text, ")")
	if !opened || !closed {
		return nil, scpi.ErrSyntax
	}
	for item := range strings.SplitSeq(text, ",") {
		from, to, ranged := strings.Cut(item, ":")
		first, err := m.channel(from)
		last := first
		if err == nil && ranged {
			last, err = m.channel(to)
		}
		if err != nil {
			return nil, err
		}
		if first.Input != last.Input || first.Output > last.Output { // How a range runs on across inputs is not known.
			return nil, errChannel
		}
		for output := first.Output; output <= last.Output; output++ {
			list = append(list, rig.Crosspoint{Input: first.Input, Output: output})
		}
	}
	return list, nil
}

// channel reads the card, the input and the output from up to five digits.
func (m *Matrix) channel(text string) (rig.Crosspoint, error) {
	number, err := strconv.ParseUint(strings.TrimSpace(text), 10, 31)
	if err != nil {
		return rig.Crosspoint{}, scpi.ErrSyntax
	}
	card, input, output := int(number/10000), int(number/100%100), int(number%100)
	if _, err := m.cardsNamed(scpi.Arg{Text: strconv.Itoa(card)}); err != nil {
		return rig.Crosspoint{}, err
	}
	outputs, before := outputsOfACard, (card-1)*outputsOfACard
	if m.auto {
		outputs, before = m.hardware.cards*outputsOfACard, 0
	}
	if input < 1 || input > m.hardware.inputs || output < 1 || output > outputs {
		return rig.Crosspoint{}, errChannel
	}
	return rig.Crosspoint{Input: input, Output: before + output}, nil
}

func (m *Matrix) formatChannel(c rig.Crosspoint) string {
	card := m.cardOf(c.Output)
	return fmt.Sprintf("%d%02d%02d", card, c.Input, c.Output-max(card-1, 0)*outputsOfACard)
}
