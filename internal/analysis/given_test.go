package analysis

import (
	"testing"

	"github.com/vtstation/vtstation/extract"
)

func TestOnlyNew(t *testing.T) {
	result := func(vds, vt float64) extract.Result {
		return extract.Result{
			Method: "tcr", Conditions: extract.Conditions{VDS: &vds}, Parameters: extract.Parameters{{Name: "vt", Value: vt}},
		}
	}
	seen := given{}
	seen.add([]extract.Result{result(0.05, 0.4)})
	found := []extract.Result{result(0.05, 0.4), result(1, 0.4), result(0.05, 0.41)}
	if fresh := seen.onlyNew(found); len(fresh) != 2 || *fresh[0].Conditions.VDS != 1 {
		t.Errorf("the other curve and the other answer are new; got %+v", fresh)
	}
	if again := seen.onlyNew(found); len(again) != 0 {
		t.Errorf("given twice: %+v", again)
	}
}
