package notation

import (
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestNumbersMatchStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Float64().Draw(t, "value")
		text := strconv.FormatFloat(value, rapid.SampledFrom([]byte("eEg")).Draw(t, "format"), rapid.IntRange(-1, 18).Draw(t, "digits"), 64)
		want, _ := strconv.ParseFloat(text, 64)
		for _, spelled := range []string{text, strings.ReplaceAll(text, ".", ",")} {
			if n, ok := ParseNumber(spelled, 0); !ok || n.Float(0) != want {
				t.Fatalf("%q is %v, want %v", spelled, n.Float(0), want)
			}
		}
	})
}
