package output

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/results"
)

func wantWithinPage(t *testing.T, text string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if width(strings.TrimSuffix(line, "\n")) > pageWidth {
			t.Errorf("too wide: %s", line)
		}
	}
}

func wantLine(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile(`(?m)` + pattern).MatchString(text) {
		t.Errorf("no line matches %q in:\n%s", pattern, text)
	}
}

func TestOneResultShowsEveryParameter(t *testing.T) {
	doc := document(sample("001-transfer.csv", "gm-id", 0.013, 0.3875))
	doc.Run, doc.Simulated, doc.BenchSeconds = "runs/a", true, 12.4
	doc.Verdicts = []results.Verdict{{Source: "001-transfer.csv", Method: "gm-id", Parameter: "vt", Value: 0.3875, U: 0.0004, Unit: "V", Max: new(0.3)}}
	text := written(t, Table, doc)
	wantLine(t, text, `^  VT +387\.5 ± 0\.4 mV .*systematic error ±900 µV`)
	wantLine(t, text, `^  IS +120\.3 ± 0\.8 nA`)
	wantLine(t, text, `^  n +1\.252 ± 0\.004`)
	wantLine(t, text, `limits: at most 300 mV\n.*\n  FAIL +gm-id +VT 387\.5`)
	wantAll(t, text, "SIMULATED", "VDS 13 mV", "runs/a", "12.4 s", extract.DefinitionText("acm"))
	if doc.Simulated = false; strings.Contains(strings.ToLower(written(t, Table, doc)), "simulated") {
		t.Error("a real run is called simulated")
	}
}

func family(methods ...string) results.Document {
	doc := document()
	doc.Inputs = []results.Input{{Source: "a.mdm", Format: "IC-CAP", Curves: 15, Results: 15 * len(methods), Understood: []string{"n-channel"}, Assumed: []string{"VS is 0 V"}}}
	for i := range 15 {
		for j, method := range methods {
			r := sample("a.mdm", method, 0.05+0.5*float64(i/5), -1.2+0.01*float64(i))
			r.Conditions.VBS = new(-0.3 * float64(i%5))
			r.Diagnostics = diagnostic.List{codes.FloorHidesPlateau.Warnf("the floor of %d pA hides the plateau", 5+i)}
			r.Warnings = r.Diagnostics.Messages(diagnostic.Warning)
			if j == 0 && i >= 5 {
				conditions := r.Conditions
				r = analysis.Refusal(r.Source, method, codes.NoResult.Errorf("VDS is too large"))
				r.Conditions = conditions
			}
			doc.Results = append(doc.Results, r)
		}
	}
	return doc
}

func TestMethodsStandSideBySide(t *testing.T) {
	text := written(t, Table, family("gm-id", "tcr", "linear-extrapolation", "y-function", "second-derivative"))
	wantWithinPage(t, text)
	wantLine(t, text, `^ +50 mV +0 V( +-1200\.0 ?± ?0\.4\*){5} +1$`)
	wantLine(t, text, `^ +1\.05 V +-1\.2 V +refused( +-1060\.0 ?± ?0\.4\*){4} +1,2$`)
	wantAll(t, text, "n-channel", "VS is 0 V", "[5 pA … 19 pA]", "gm-id refused: VDS is too large")
	if lines := strings.Count(text, "\n"); lines > 36 {
		t.Errorf("%d lines:\n%s", lines, text)
	}
}

func TestManyMethodsSplitIntoBlocks(t *testing.T) {
	var methods []string
	for i := range 12 {
		methods = append(methods, fmt.Sprint("method", i))
	}
	text := written(t, Table, family(methods...))
	wantWithinPage(t, text)
	wantAll(t, text, methods...)
}

func TestRepeatedScansKeepARowEach(t *testing.T) {
	text := written(t, Table, document(sample("a.dat", "tcr", 0.1, 0.41), sample("a.dat", "tcr", 0.1, 0.42)))
	wantLine(t, text, `^ +1 +410\.0 ± 0\.4`)
	wantLine(t, text, `^ +2 +420\.0 ± 0\.4`)
}

func TestFolderIsOneTable(t *testing.T) {
	doc := document()
	for i, name := range []string{"lot/a.csv", "lot/b.csv", "lot/c.csv"} {
		doc.Inputs = append(doc.Inputs, results.Input{Source: name, Format: "table", Curves: 1, Results: 1, Understood: []string{fmt.Sprint(100+i, " points")}})
		doc.Results = append(doc.Results, sample(name, "tcr", 0.05, 0.45))
	}
	doc.Inputs[1].Assumed = []string{"the columns are VG and ID"}
	doc.Inputs = append(doc.Inputs, results.Input{Source: "lot/notes.txt", Results: 1})
	doc.Results = append(doc.Results, analysis.Refusal("lot/notes.txt", "auto", codes.Unreadable.Errorf("no table of numbers")))
	text := written(t, Table, doc)
	wantLine(t, text, `^  a\.csv +450\.0 ± 0\.4`)
	wantLine(t, text, `^  notes\.txt +not read`)
	wantAll(t, text, "[100 … 102] points", "the columns are VG and ID (b.csv)", "no table of numbers")
}

func TestUserTextCannotDriveTheTerminal(t *testing.T) {
	hostile := "\x1b[2J\x9b\r\n\u202e\a" + strings.Repeat("長", 120)
	doc := family(hostile, "tcr")
	r := sample(hostile, "gm-id", 0.1, 0.4)
	r.Device, r.Definition, r.Warnings, r.Parameters[1].Name, r.Parameters[1].Unit = hostile, hostile, []string{hostile}, hostile, hostile
	r.Diagnostics = diagnostic.List{{Code: diagnostic.Code(hostile), Level: diagnostic.Warning, Message: hostile}}
	doc.Results = append(doc.Results, r)
	doc.Inputs[0].Understood, doc.Warnings, doc.Error, doc.Run = []string{hostile}, []string{hostile}, hostile, hostile
	doc.Verdicts = []results.Verdict{{Source: hostile, Method: hostile, Parameter: hostile}}
	for _, format := range []Format{Table, CSV} {
		for _, r := range written(t, format, doc) {
			if r != '\n' && !unicode.IsGraphic(r) {
				t.Fatalf("format %d printed %U", format, r)
			}
		}
	}
}

func TestResultForAllGateVoltagesStandsApart(t *testing.T) {
	doc := document()
	for _, vg := range []float64{0.36, 0.42} {
		doc.Results = append(doc.Results, extract.Result{
			Source: "a.csv", Method: "gch-id", Conditions: extract.Conditions{VG: &vg},
			Parameters: extract.Parameters{{Name: "vp", Value: vg - 0.38, U: 0.0004, Unit: "V"}},
		})
	}
	doc.Results = append(doc.Results, sample("a.csv", "gch-id", 0.013, 0.38))
	text := written(t, Table, doc)
	wantLine(t, text, `^ +420 mV +40\.0 ± 0\.4$`)
	wantLine(t, text, `^  VT +380\.0 ± 0\.4 mV`)
}

func TestLongFileNamesAreNotBroken(t *testing.T) {
	doc := document()
	for i := range 3 {
		name := fmt.Sprintf("SG13_nmos~W10u0_L0u13_S540_%d~dc_idvg~300K~after_anneal.mdm", i)
		doc.Inputs = append(doc.Inputs, results.Input{Source: name, Curves: 1})
		for _, method := range []string{"gm-id", "tcr", "y-function", "ctcr"} {
			doc.Results = append(doc.Results, sample(name, method, 0.05, 0.45))
		}
	}
	text := written(t, Table, doc)
	wantWithinPage(t, text)
	wantLine(t, text, `^  SG13_.*_1~.*\.mdm\n( +450\.0 ± 0\.4){4}$`)
}

func TestVerdictsNameTheirCurve(t *testing.T) {
	doc := family("tcr")
	for _, r := range doc.Results[:5] {
		verdict, _ := analysis.Limit{Parameter: "vt", Min: nil, Max: new(-1.165)}.Judge(r)
		doc.Verdicts = append(doc.Verdicts, verdict)
	}
	text := written(t, Table, doc)
	wantLine(t, text, `^FAIL: 1 of 5 values`)
	wantLine(t, text, `^ +-1\.2 V +FAIL +tcr`)
}

func TestABudgetAndANoteAreShown(t *testing.T) {
	r := sample("a.csv", "tcr", 0.05, 0.45)
	r.Parameters[0].Budget = extract.Budget{Scatter: 0.00024, Floor: 0.00032}
	r.Diagnostics = diagnostic.List{codes.CoarseSteps.Notef("the steps are coarse")}
	text := written(t, Table, document(r))
	wantAll(t, text, "scatter 240 µV, floor 320 µV", "note: the steps are coarse [coarse-steps]")
}
