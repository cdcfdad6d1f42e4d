package extract

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

func volts(x float64) string { return engineering(x, "V") }

func amperes(x float64) string { return engineering(x, "A") }

// engineering writes three digits with an SI prefix, for messages.
func engineering(x float64, unit string) string {
	prefixes := strings.Split("a,f,p,n,µ,m,,k,M,G,T", ",")
	const none = 6
	index := none
	if x != 0 && numeric.Finite(x) {
		index = min(max(none+int(math.Floor(math.Log10(math.Abs(x)*1.0005)/3)), 0), len(prefixes)-1)
	}
	scaled := signed(1, x) / math.Pow(1000, float64(index-none))
	return strconv.FormatFloat(scaled, 'g', 3, 64) + " " + prefixes[index] + unit
}

func seconds(x float64) string { return engineering(x, "s") }

func countPoints(n int) string {
	if n == 1 {
		return "1 point"
	}
	return fmt.Sprintf("%d points", n)
}
