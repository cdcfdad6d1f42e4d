package extract

import "math"

// plots draws the size of the shift against time on logarithmic axes, out to the end of life if there is one.
func (t *stressTest) plots(fitted stressFit, criterion, life float64) []Plot {
	const linePoints = 60
	sign := math.Copysign(1, fitted.size.X)
	shifts := func(readouts []readout, time func(readout) float64) Series {
		s := Series{Label: "read-outs", Style: Measured}
		for _, r := range readouts {
			if time(r) > 0 {
				s.X = append(s.X, time(r))
				s.Y = append(s.Y, sign*(r.vt.X-fitted.vt0.X))
				s.U = append(s.U, r.vt.U())
			}
		}
		return s
	}
	size := Axis{Label: "|ΔVT|", Unit: "V"}

	measured := shifts(t.stressed, func(r readout) float64 { return r.Stressed })
	line := Series{Label: "fit", Style: Fitted}
	from, to := measured.X[0], max(fitted.longest, life)
	for i := range linePoints {
		time := from * math.Pow(to/from, float64(i)/(linePoints-1))
		line.X = append(line.X, time)
		line.Y = append(line.Y, sign*fitted.shiftAt(time))
	}
	stress := Plot{Title: "Shift under stress", X: Axis{Label: "Stress time", Unit: "s", Log: true}, Y: size,
		Series: []Series{measured, line}}
	stress.Y.Log = true
	if life > 0 {
		stress.Series = append(stress.Series,
			Series{Label: "chosen shift", Style: Guide, X: []float64{from, to}, Y: []float64{criterion, criterion}})
		stress.Marks = []Mark{{Label: "time to shift", X: life}}
	}
	if len(t.recovering) == 0 {
		return []Plot{stress}
	}

	healing := shifts(t.recovering, func(r readout) float64 { return r.Recovered })
	peak := measured.Y[len(measured.Y)-1]
	end := Series{Label: "end of stress", Style: Guide, X: []float64{healing.X[0], healing.X[len(healing.X)-1]},
		Y: []float64{peak, peak}}
	return []Plot{stress, {Title: "Recovery", X: Axis{Label: "Recovery time", Unit: "s", Log: true}, Y: size,
		Series: []Series{healing, end}}}
}
