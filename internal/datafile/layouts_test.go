package datafile

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// channel is the current of an n-channel device with a threshold of 0.45 V, from weak inversion to saturation.
func channel(vgs, vds float64) float64 {
	charge := func(v float64) float64 { return math.Pow(math.Log1p(math.Exp(((vgs-0.45)/1.3-v)/0.052)), 2) }
	return 1e-6 * (charge(0) - charge(vds))
}

// sweep writes a row for each of 61 voltages.
func sweep(from, to float64, row func(k int, v float64) []float64) string {
	var text strings.Builder
	for k := range 61 {
		for i, value := range row(k, from+(to-from)*float64(k)/60) {
			if i > 0 {
				text.WriteByte(',')
			}
			fmt.Fprintf(&text, "%.6g", value)
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func wantCode(t *testing.T, err error, want codes.Entry) {
	t.Helper()
	if err == nil || codes.Of(err, codes.Internal).Code != want.Code {
		t.Errorf("got %v, want %s", err, want.Code)
	}
}

func TestSuggestedColumnsReadTheCurve(t *testing.T) {
	leak := func(k int) float64 { return 1e-13 * math.Sin(float64(k*k)) }
	for want, row := range map[string]func(k, v, i float64) []float64{
		"vg=1,vd=3,id=4": func(k, v, i float64) []float64 { return []float64{v, leak(int(k)), 0.05, i} },
		"vg=1,vd=2,id=4": func(_, v, i float64) []float64 { return []float64{v, 5, 1e-3 * math.Sinh(2*v-1), i} },
		"vg=3,id=2":      func(k, v, i float64) []float64 { return []float64{k + 1, i, v, 300} },
		"vg=1,id=3":      func(_, v, i float64) []float64 { return []float64{v, 1e-11 * v * v, i, -i, math.Sqrt(i)} },
		"vg=1,id=2-4":    func(_, v, i float64) []float64 { return []float64{v, i, 2 * i, 3 * i} },
		"vg,id,etc":      func(_, v, i float64) []float64 { return []float64{v, i, v, 2 * i, v, 3 * i} },
		"_,id,vg,etc": func(k, v, i float64) []float64 {
			return []float64{leak(int(k)), i, v, leak(int(k)), 2 * i, v}
		},
	} {
		text := sweep(0, 1.5, func(k int, v float64) []float64 { return row(float64(k), v, channel(v, 0.05)) })
		_, err := Parse("data", []byte(text), Options{})
		if err == nil || !strings.HasSuffix(err.Error(), "--columns "+want) {
			t.Errorf("got %v, want a suggestion of %s", err, want)
		}
		c := parse(t, text, columns(t, want)).Curves[0]
		if c.VG[60] != 1.5 || math.Abs(c.ID[60]/channel(1.5, 0.05)-1) > 1e-5 {
			t.Errorf("%s reads %g A at %g V", want, c.ID[60], c.VG[60])
		}
	}
}

func TestUnnamedColumnsMustLookLikeAGateSweep(t *testing.T) {
	curve := func(from, to float64, current func(v float64) float64) []byte {
		return []byte(sweep(from, to, func(_ int, v float64) []float64 { return []float64{v, current(v)} }))
	}
	for _, text := range [][]byte{
		curve(0, 3, func(v float64) float64 { return channel(1.5, v) }),
		curve(0, -10, func(v float64) float64 { return -channel(0.8, -v) }),
		curve(-1, 1, func(v float64) float64 { return v / 1000 }),
		curve(-0.5, 0.7, func(v float64) float64 { return 1e-12 * math.Expm1(v/0.04) }),
	} {
		_, err := Parse("data", text, Options{})
		wantCode(t, err, codes.NotAGateSweep)
		parse(t, string(text), columns(t, "vg,id"))
		parse(t, "Vg,Current\n"+string(text), Options{})
	}
	for _, shift := range []float64{-0.5, 0, 0.2, 0.4, 0.6, 2} {
		for _, vds := range []float64{0.05, 3} {
			for _, from := range []float64{-1, 0} {
				parse(t, string(curve(from, 3, func(v float64) float64 { return channel(v+shift, vds) })), Options{})
			}
		}
	}
	forward := curve(0, 1.5, func(v float64) float64 { return channel(v, 0.05) })
	_, err := Parse("1N4148 diode.dat", forward, Options{})
	wantCode(t, err, codes.NotAGateSweep)
	_, err = Parse("die3_CV.txt", forward, Options{})
	wantError(t, err, "--columns vg,c")
	if _, err := Parse("id_vd0.05.dat", forward, Options{}); err != nil {
		t.Error(err)
	}
}

func TestForwardDiodeIsNoGateSweep(t *testing.T) {
	// junction solves for the current behind a resistance, and adds a floor whose sign alternates.
	junction := func(to, saturation, efold, ohms, floor float64) []byte {
		return []byte(sweep(0, to, func(k int, v float64) []float64 {
			lo, hi := 0.0, math.Abs(v)
			for range 60 {
				if inner := (lo + hi) / 2; inner+ohms*saturation*math.Expm1(inner/efold) > math.Abs(v) {
					hi = inner
				} else {
					lo = inner
				}
			}
			ripple := math.Cos(2.4 * float64(k))
			return []float64{v, math.Copysign(saturation*math.Expm1(lo/efold), to)*(1+0.003*ripple) + floor*ripple}
		}))
	}
	for name, text := range map[string][]byte{
		"signal diode":         junction(1, 3e-9, 0.047, 0.7, 1e-12),
		"under a floor":        junction(1.2, 1e-15, 0.028, 20, 1e-10),
		"reversed leads":       junction(-1.5, 1e-14, 0.03, 100, 1e-9),
		"behind a resistor":    junction(2, 1e-9, 0.05, 1e4, 1e-12),
		"Schottky under noise": junction(0.6, 1e-7, 0.027, 5, 1e-6),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Parse("data", text, Options{})
			wantCode(t, err, codes.NotAGateSweep)
			parse(t, string(text), columns(t, "vg,id"))
		})
	}
	// In the linear region a channel has the same law, but far less conductance, and no zero at 0 V.
	parse(t, string(junction(1.5, 1e-14, 0.035, 2e4, 1e-12)), Options{})
	for _, vds := range []float64{0.05, 3} {
		wide := sweep(0, 1.8, func(_ int, v float64) []float64 {
			return []float64{v, 1e3 * channel(v, vds) / (1 + 0.3*v)}
		})
		parse(t, wide, Options{})
	}
}

func TestTableInRows(t *testing.T) {
	var gate, current []string
	for k := range 13 {
		gate = append(gate, fmt.Sprint(100*k))
		current = append(current, fmt.Sprint(channel(0.1*float64(k), 0.05)))
	}
	for _, separator := range []string{",", " ", "\t"} {
		line := func(name string, cells []string) string {
			return name + separator + strings.Join(cells, separator) + "\n"
		}
		file := parse(t, "Vd = 50 mV\n"+line("Vg(mV)", gate)+line("Id:", current), Options{})
		if c := file.Curves[0]; len(c.VG) != 13 || c.VG[12] != 1.2 || c.VD[0] != 0.05 || c.ID[10] != channel(1, 0.05) {
			t.Errorf("with %q: %+v", separator, c)
		}
	}
	// A short, wide table whose sweep runs down it is not turned.
	wide := rows("{g}" + strings.Repeat(",{i}", 9))
	if file := parse(t, wide, columns(t, "vg=1,id=2-10")); len(file.Curves) != 9 {
		t.Errorf("%d curves", len(file.Curves))
	}
}

func TestSecondGate(t *testing.T) {
	stepped := strings.NewReplacer("0.05", "0", "0.95", "5").Replace(secondary)
	for name, text := range map[string]string{
		"columns":    "Vtg,Vbg,Id\n" + rows("{g},0,{i}") + rows("{g},5,{i}"),
		"held first": "Vg,Vbg,Id\n" + rows("0,{g},{i}") + rows("5,{g},{i}"),
		"numbered":   "Vg1,Vg2,Id\n" + rows("{g},0,{i}") + rows("{g},5,{i}"),
		"settings":   "Vbg = 0 V\nVtg,Id\n" + rows("{g},{i}") + "Vbg = 5 V\nVtg,Id\n" + rows("{g},{i}"),
		"in names":   "Vtg,Id (Vbg=0V),Id (Vbg=5V)\n" + rows("{g},{i},{i}"),
		"EasyEXPERT": easyExpertRecord("Vtg, Vbg, Vs", "Itg, Ibg, Is", "VAR1, VAR2, CONST", stepped,
			"DataName, Vtg, Id\n"+strings.Repeat(rows("DataValue, {g}, {i}"), 2)),
	} {
		t.Run(name, func(t *testing.T) {
			file := parse(t, text, Options{})
			wantCurves(t, file, unknown, unknown)
			for k, c := range file.Curves {
				if c.VG2 == nil || *c.VG2 != 5*float64(k) || c.Device != "" {
					t.Errorf("curve %d, %q: %+v", k, c.Device, file.Input)
				}
			}
		})
	}
	if c := parse(t, "Vtg,Vbg,Id\n"+rows("{g},{g},{i}"), Options{}).Curves[0]; c.VG2 != nil {
		t.Errorf("gates that are tied gave a bias of %g V", *c.VG2)
	}
	if c := parse(t, rows("{g},3,{i}"), columns(t, "vg,gate2,id")).Curves[0]; c.VG2 == nil || *c.VG2 != 3 {
		t.Errorf("gate2 gave %+v", c)
	}
}

func TestSourceAtTheSupply(t *testing.T) {
	family := func(sign float64, drains ...float64) string {
		text := "Vg,Vd,Id\n"
		for _, vd := range drains {
			text += sweep(0, 1.5, func(_ int, v float64) []float64 {
				return []float64{v, vd, sign*channel(1.5-v, 1.5-vd) + 1e-11}
			})
		}
		return text
	}
	for _, sign := range []float64{-1, 1} { // currents are often written as magnitudes
		file := parse(t, family(sign, 0, 1, 1.45, 1.5), Options{VDS: biases(0.05)})
		if c := file.Curves[0]; c.VS[0] != 1.5 || c.VB[0] != 1.5 || c.VD[0] != 1.45 || !file.Diagnostics.Has(codes.SourceInferred.Code) {
			t.Errorf("%+v", file.Input)
		}
		for _, drains := range [][]float64{{0}, {0, 1.45}, {0.5, 1.45}} {
			_, err := Parse("data", []byte(family(sign, drains...)), Options{})
			wantCode(t, err, codes.SourceUnknown)
			if c := parse(t, family(sign, drains...), Options{VS: new(1.5)}).Curves[0]; c.VS[0] != 1.5 || c.VB[0] != 1.5 {
				t.Errorf("VS %v, VB %v", c.VS, c.VB)
			}
		}
		// Depletion devices are also on at 0 V, and their sources are grounded.
		for _, side := range []float64{-1, 1} {
			text := "Vg,Vd,Id\n"
			for _, vd := range []float64{0, 0.05, 1} {
				text += sweep(0, 1.5, func(_ int, v float64) []float64 {
					return []float64{side * v, sign * vd, channel(1.5-v, vd)}
				})
			}
			if c := parse(t, text, Options{}).Curves[0]; c.VS != nil {
				t.Errorf("a grounded source is at %g V", c.VS[0])
			}
		}
	}
	raised := "Vg,Vd,Vs,Id\n" + rows("{g},0.55,0.5,{i}")
	if c := parse(t, raised, Options{}).Curves[0]; c.VB != nil {
		t.Errorf("a bulk that ground reverse-biases is at %g V", c.VB[0])
	}
	if file := parse(t, raised, Options{VS: new(0.0)}); !file.Diagnostics.Has(codes.OptionAgainstFile.Code) {
		t.Errorf("no warning: %+v", file.Input)
	}
}
