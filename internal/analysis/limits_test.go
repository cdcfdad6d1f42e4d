package analysis

import (
	"strings"
	"testing"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
)

func TestALimitWithNothingToJudgeIsNoPass(t *testing.T) {
	top := 1.0
	good := extract.Result{Parameters: extract.Parameters{{Name: "vt", Value: 0.5}}}
	refused := extract.Result{Source: "b.csv", Error: "an open"}
	limited := runs.Analysis{Method: "tcr", Limits: []runs.Limit{{Parameter: "vt", Max: &top}}}
	if got := failure(limited, []extract.Result{good, refused}); len(got) != 1 ||
		!strings.Contains(got[0].Message, "b.csv: an open") {
		t.Errorf("a refused curve with limits: %q", got)
	}
	if got := failure(runs.Analysis{Method: "tcr"}, []extract.Result{good, refused}); got != nil {
		t.Errorf("one refusal among results, with no limits: %q", got)
	}
	limited.Limits[0].Parameter = "n"
	if verdicts, unjudged := judgeOwn(limited, nil, []extract.Result{good}); len(verdicts) != 0 ||
		!unjudged.Has(codes.LimitUnjudged.Code) {
		t.Errorf("a missing parameter: %v, %q", verdicts, unjudged)
	}
}

func TestACurveOrDeviceWithNoVerdictIsNoPass(t *testing.T) {
	top := 1.0
	result := func(method, source, device, parameter string) extract.Result {
		return extract.Result{
			Method: method, Source: source, Device: device, Parameters: extract.Parameters{{Name: parameter}},
		}
	}
	for _, c := range []struct {
		name  string
		found []extract.Result
		want  string
	}{
		{"a curve lacks it", []extract.Result{result("tcr", "a", "A", "x"), result("tcr", "b", "A", "vt")}, "for b"},
		{"a device has no family", []extract.Result{result("tcr", "a", "A", "vt"), result("tcr", "b", "B", "vt"),
			result("vt-vds", "a", "A", "x")}, "for b"},
		{"one leg has it", []extract.Result{result("tcr", "a", "A", "vt"), result("tcr", "a", "A", "x")}, ""},
		{"the family has it", []extract.Result{result("gch-id", "a", "A", "vp"), result("gch-id", "a and 1 more", "A", "x")},
			""},
		{"the family spans devices",
			[]extract.Result{result("tcr", "a", "A", "vt"), result("matching", "a and 1 more", "", "x")}, ""},
	} {
		limited := runs.Analysis{Limits: []runs.Limit{{Parameter: "x", Max: &top}}}
		_, failures := judgeOwn(limited, []extract.Curve{{Source: "a"}, {Source: "b"}}, c.found)
		unjudged := strings.Join(failures.Messages(diagnostic.Error), "")
		if (unjudged == "") != (c.want == "") || !strings.Contains(unjudged, c.want) {
			t.Errorf("%s: %q", c.name, unjudged)
		}
	}
}
