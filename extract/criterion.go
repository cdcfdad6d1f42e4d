package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// criterion is a model's threshold at some VDS.
type criterion struct {
	ratio   float64 // gm/ID over its peak
	current float64 // ID over the specific current
	drive   float64 // (VP − VS)/φt, as the EKV model counts it
}

// acmCriterion is the threshold of Siebel and others, if = 3.
// With u = √(1+ir) − 1, their relation between voltage and current is u + ln u = 1 − VDS/φt.
func acmCriterion(vdsOverPhit float64) criterion {
	u := numeric.LambertWExp(1 - vdsOverPhit)
	return criterion{ratio: 2 / (3 + u), current: 3 - u*(u+2), drive: 1 - math.Ln2}
}

// ekvSourceCharge is W(2)/2.
var ekvSourceCharge = numeric.LambertWExp(math.Ln2) / 2

// ekvCriterion is the threshold of Makris and Bucher, VP = VS.
func ekvCriterion(vdsOverPhit float64) criterion {
	qs, qd := ekvSourceCharge, numeric.LambertWExp(math.Ln2-vdsOverPhit)/2
	return criterion{ratio: 1 / (1 + qs + qd), current: qs*qs + qs - qd*qd - qd}
}
