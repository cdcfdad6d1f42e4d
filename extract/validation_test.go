package extract_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
)

var study = flag.Bool("study", false, "run the long study, and rewrite the tables of docs/methods.md")

// simulated runs a library sequence on the simulated bench, and returns the last result of the method of that name.
func simulated(t *testing.T, sequence, device string) extract.Result {
	t.Helper()
	doc, err := vtstation.Run(t.Context(), vtstation.Request{Sequence: sequence, Station: "sim", Device: device,
		Out: t.TempDir(), Seed: 1, NoReport: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range slices.Backward(doc.Results) {
		if r.Method == sequence {
			return r
		}
	}
	t.Fatalf("%s gives no result of its own", sequence)
	return extract.Result{}
}

// chargeBasedRow is the first row of Table 4 in Siebel and others.
var chargeBasedRow = []struct {
	method string
	vt     float64
}{{"gch-id", 0.3865}, {"gm-id", 0.3890}, {"constant-current", 0.3878}}

func TestTable4ChargeBasedRow(t *testing.T) {
	for _, cell := range chargeBasedRow {
		want(t, simulated(t, cell.method, "charge-180nm"), "vt", cell.vt, 2e-3)
	}
}

func TestStudy(t *testing.T) {
	if !*study {
		t.Skip("takes a minute or two; pass -study")
	}
	const path = "../docs/methods.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for name, table := range map[string]func(*testing.T) string{"validation": validationTable,
		"coverage": coverageTable, "noise": noiseTable} {
		section := regexp.MustCompile(`(?s)<!-- ` + name + ` -->.*?<!-- end -->`)
		if !section.Match(page) {
			t.Fatalf("%s has no place for the %s table", path, name)
		}
		page = section.ReplaceAllLiteral(page, []byte("<!-- "+name+" -->\n"+table(t)+"<!-- end -->"))
	}
	if err := os.WriteFile(path, page, 0o600); err != nil {
		t.Fatal(err)
	}
}

func validationRow(source, method string, p extract.Parameter, expected float64) string {
	scale, unit, digits := 1.0, "", 3
	switch p.Name {
	case "vt":
		scale, unit, digits = 1e3, " (mV)", 1
	case "ispec", "k", "delta_l":
		scale, unit, digits = 1e9, " (n"+p.Unit+")", 2
	case "mu0":
		scale, unit, digits = 1e4, " (cm²/Vs)", 1
	case "rt":
		unit, digits = " (Ω)", 1
	case "theta":
		unit = " (1/V)"
	}
	step := math.Pow(10, -float64(digits))
	difference := math.Round((p.Value-expected)*scale/step)*step + 0 // adding zero turns −0 into 0
	return fmt.Sprintf("| %s | `%s` | %s%s | %.*f | %.*f | %+.*f |\n", source, method, p.Name, unit, digits, expected*scale, digits, p.Value*scale, digits, difference)
}

func validationTable(t *testing.T) string {
	sources := map[string]string{
		"brews": "Siebel, Table 4, surface-potential model", "tft": "Ortiz-Conde's TFT, 0.5 V steps",
		"gds":        "Kong's law, seven lengths",
		"ekv-family": "charge-based, VDS 10 mV to 1.5 V", "ekv-pmos": "charge-based, p-channel",
		"ekv-noisy":  "charge-based, noisy",
		"ekv-coarse": "charge-based, 50 mV steps", "bsim4-long": "BSIM4, long, noisy",
		"bsim4-short": "BSIM4, short, noisy",
	}
	var table strings.Builder
	table.WriteString(
		"| Curves | Method | Parameter | Paper or model | Ours | Difference |\n|---|---|---|--:|--:|--:|\n")
	for _, cell := range chargeBasedRow {
		vt := get(t, simulated(t, cell.method, "charge-180nm"), "vt")
		table.WriteString(validationRow("Siebel, Table 4, charge-based model", cell.method, vt, cell.vt))
	}
	_, rows := readTable(t, "testdata/reference/expected.tsv", '\t')
	for _, row := range rows {
		expected, source := number(t, row[4]), row[0]
		worst := slices.MaxFunc(runReference(t, row[0], row[1], row[2]), func(a, b extract.Result) int {
			return int(math.Copysign(1,
				math.Abs(get(t, a, row[3]).Value-expected)-math.Abs(get(t, b, row[3]).Value-expected)))
		})
		for prefix, text := range sources {
			if strings.HasPrefix(row[0], prefix) {
				source = text
			}
		}
		table.WriteString(validationRow(source, row[1], get(t, worst, row[3]), expected))
	}
	return table.String()
}

func coverageTable(t *testing.T) string {
	const runs = 2000
	levels := [][]scenario{scenarios(poorNoise, poorFloor), scenarios(benchNoise, benchFloor)}
	var table strings.Builder
	table.WriteString("| Method | Curves | Parameters | 0.5 % noise, 1 pA floor | 0.05 % noise, " +
		"50 fA floor |\n|---|---|--:|--:|--:|\n")
	for _, m := range extract.Methods() {
		var cells []string
		var cases, parameters int
		for _, level := range levels {
			var shares []float64
			cases = 0
			for _, s := range level {
				if s.method != m.Name {
					continue
				}
				tallies, refused := s.repeat(t, runs)
				cases++
				for _, sum := range tallies {
					if shares = append(shares, 100*sum.coverage()); sum.coverage() < 0.9 || sum.coverage() > 0.99 ||
						refused > runs/200 {
						t.Errorf("%s, %s, noise %g: %s has coverage %.3f, with %d refusals",
							s.method, s.about, s.noise, sum.name, sum.coverage(), refused)
					}
				}
			}
			if parameters = len(shares); parameters > 0 {
				cells = append(cells, strings.Join(slices.Compact([]string{fmt.Sprintf("%.1f", slices.Min(shares)),
					fmt.Sprintf("%.1f", slices.Max(shares))}), " to "))
			}
		}
		if cases > 0 {
			fmt.Fprintf(&table, "| `%s` | %d | %d | %s %% | %s %% |\n", m.Name, cases, parameters, cells[0], cells[1])
		}
	}
	return table.String()
}

func noiseTable(t *testing.T) string {
	table := "| VDS | Bias | RMS error | Plain criterion: " +
		"bias | RMS error | Ratio of RMS errors |\n|--:|--:|--:|--:|--:|--:|\n"
	for _, vds := range []float64{0.01, 0.05, 0.1, 1} {
		ours, plain := againstPlain(t, vds, 10000)
		table += fmt.Sprintf("| %g V | %+.2f mV | %.2f mV | %+.2f mV | %.2f mV | %.1f |\n",
			vds, 1e3*ours.bias(), 1e3*ours.rms(), 1e3*plain.bias(), 1e3*plain.rms(), plain.rms()/ours.rms())
	}
	return table
}
