package hp4145

import (
	"fmt"
	"math"
	"strconv"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

// value is a stored number and its status letter.
type value struct {
	letter byte
	number float64
}

func measuredValue(r analog.Reading) value {
	// A captured reply shows 80.044 mA at a compliance of 80 mA.
	const overshoot = 1.00055
	switch {
	case r.Flags&analog.Overflow != 0:
		return value{'V', r.Value}
	case r.Flags&analog.Oscillation != 0:
		return value{'X', r.Value}
	case r.Flags&analog.Compliance != 0:
		return value{'C', r.Value * overshoot}
	case r.Flags&analog.OtherCompliance != 0:
		return value{'T', r.Value}
	}
	return value{'N', r.Value}
}

// appendNumber writes five digits, with a blank for a plus sign and an exponent that is a multiple of three.
func (a *Analyzer) appendNumber(text []byte, number float64) []byte {
	if a.switches.emulated || a.quirks.Has(quirk.LongNumbers) {
		return scpi.AppendNR3(text, number, 6, 3)
	}
	sign := byte(' ')
	if number < 0 {
		sign = '-'
	}
	scientific := strconv.FormatFloat(math.Abs(number), 'E', 4, 64) // d.ddddE±dd
	exponent, _ := strconv.Atoi(scientific[7:])
	digits, shift := scientific[:1]+scientific[2:6], (exponent%3+3)%3
	return fmt.Appendf(text, "%c%s.%sE%+03d", sign, digits[:1+shift], digits[1+shift:], exponent-shift)
}
