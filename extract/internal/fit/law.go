package fit

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
)

// Law is a description of the curve above threshold.
type Law struct {
	Lo, Hi           int             // the points Lo..Hi-1 have half of the full weight or more
	Parameters       []numeric.Value // indexed by Threshold and the constants that follow it
	Corrected        float64         // how much of the form's correction was taken, from 0 to 1
	Misfit           float64         // relative RMS residual beyond the noise
	TailEnd          float64         // the overdrive from which a power law is clear of its tail
	plain, corrected numeric.Row     // the two fits that Parameters lie between
	window           span
	search           *lawSearch
}

// LawWindow says where a law holds, and how well.
type LawWindow struct {
	Overdrive float64 // least overdrive, in volts
	Share     float64 // least overdrive, as a share of the greatest
	Tails     float64 // least overdrive, in widths of a power law's tail
	AdmitTail bool    // Tails only gives Law.TailEnd, and does not move the window
	Most      float64 // greatest overdrive, if there is one
	Slack     float64 // volts by which the correction may move VT without being taken
	Tolerance float64 // misfit beyond which the top of the window is given up
	AtPeak    bool    // the window lies around the peak of gm, and does not follow the law's VT
}

// fewestForLaw is the number of points that it takes to show that a law of three parameters holds.
const fewestForLaw = 8

// edgeShare is how far an edge of a window is moved to find its effect, as a share of the overdrive there.
const edgeShare = 0.12

// span is a window with soft edges, so that the answer does not jump as a point enters it. The weight rises from
// from − taper to from + taper, and falls over the step that follows to.
type span struct{ from, taper, to float64 }

// weights are those of the points lo..hi-1 in a span, with room for a fit's slopes at each.
type weights struct {
	lo, hi     int
	of         []float64
	slopes     []numeric.Row
	deviations []float64 // of every point of the curve, as the law sees them
}

// lawSearch finds the window of one law on one curve.
type lawSearch struct {
	*Data
	LawWindow
	form       LawForm
	first, end int  // the allowed points
	fixed      bool // they are the window
	weights    weights
}

// FindLaw fits a law in the user's window, or else in one that starts the right distance above the law's own VT and
// ends where the law stops fitting. Every choice is a continuous function of the readings. The uncertainties hold
// the effect of the window's edges, and of a correction that the readings hint at but do not prove.
func FindLaw(w LawWindow, form LawForm) (Law, bool) {
	const (
		shortestCut = 0.4 // of the overdrive at the window's end
		improvement = 0.8 // a shorter window must lower the misfit to this share
	)
	d := form.data
	s := lawSearch{Data: d, LawWindow: w, form: form}
	s.first, s.end = d.Allowed()
	s.fixed = d.Window.Given || w.AtPeak
	if w.AtPeak && !d.Window.Given {
		s.first, s.end = d.steepestStretch()
	}
	s.weights.of = make([]float64, s.end-s.first)
	s.weights.slopes = make([]numeric.Row, s.end-s.first)
	s.weights.deviations = s.findDeviations()
	law, ok := s.fitBelow(d.X[s.end-1])
	if !ok {
		return Law{}, false
	}
	if law.Misfit > w.Tolerance && !s.fixed {
		// The misfit of a smooth bend grows about as the square of the window's length.
		vt := law.Parameters[Threshold].X
		cut := max(math.Sqrt(w.Tolerance/law.Misfit), shortestCut)
		top := max(vt+cut*(law.window.to-vt), vt+2*w.Overdrive, d.X[min(law.Lo+fewestForLaw, s.end)-1])
		if shorter, ok := s.fitBelow(min(top, law.window.to)); ok && shorter.Misfit < improvement*law.Misfit {
			law = shorter
		}
	}
	law.search = &s
	law.allowForWindow(edgeShare, edgeShare)
	for k, p := range law.Parameters {
		law.Parameters[k] = p.Widen(numeric.Instrument, s.gainEffect(p))
	}
	return law, true
}

// findDeviations gives the scatter of each point. A law's parameters rest on the curve's bend across the whole
// window, and a wandering threshold bends it more than independent readings would.
func (s *lawSearch) findDeviations() []float64 {
	const degree = 2
	deviations := make([]float64, len(s.X))
	knee := max(s.PastSteepest(strongInversion), s.first)
	for i := range deviations {
		deviations[i] = s.Deviation(i)
		if i >= knee {
			deviations[i] *= math.Sqrt(s.Flicker(i, s.end-knee, degree))
		}
	}
	return deviations
}

// fitBelow fits the law in a window that ends no higher than top.
func (s *lawSearch) fitBelow(top float64) (Law, bool) {
	const (
		mostMoves = 8
		settled   = 0.02 // of the overdrive at the window's start
	)
	window := s.firstWindow(top)
	guess := s.form.start(s.Index(window.from), s.Index(window.to-s.stepAt(window.to)/2)+1)
	// The plain law places the window roughly. A contact raises its VT, which would pass for a tail, so none counts.
	if !s.fixed {
		if plain, ok := s.fitPlain(s.weigh(window), guess); ok {
			if placed := s.windowFor(new(centresOf(plain)), 0, top); placed.from < placed.to {
				window, guess = placed, centresOf(plain)
			}
		}
	}
	var law Law
	for range mostMoves {
		next, ok := s.fitIn(window, guess)
		if !ok {
			break
		}
		law = next
		if s.fixed {
			break
		}
		guess = law.centres()
		tail := 0.0
		if !s.AdmitTail {
			tail = s.tailEnd(&guess)
		}
		window = s.windowFor(&guess, tail, top)
		moved := max(math.Abs(window.from-law.window.from), math.Abs(window.to-law.window.to))
		if moved < settled*(window.from-guess[Threshold]) {
			break
		}
	}
	if law.Parameters == nil {
		return law, false
	}
	law.Lo = min(max(s.Index(law.window.from), s.first), s.end-1)
	law.Hi = min(s.Index(law.window.to+s.stepAt(law.window.to)/2), s.end)
	law.TailEnd = s.tailEnd(new(law.centres()))
	law.Misfit = s.misfit(&law, &law.plain)
	if law.Corrected > 0 {
		law.Misfit += law.Corrected * (s.misfit(&law, &law.corrected) - law.Misfit)
	}
	return law, law.Hi > law.Lo && numeric.Finite(law.Misfit)
}

// firstWindow is the user's window, or one that lies safely above the knee.
func (s *lawSearch) firstWindow(top float64) span {
	const firstStart = 3 // it starts where gm/ID has fallen by this factor
	lo := s.first
	if !s.fixed {
		hi := min(s.Index(top)+1, s.end)
		lo = max(min(s.PastSteepest(firstStart), (s.first+hi)/2, hi-FewestPoints), s.first)
		if s.Most > 0 {
			top = min(top, max(s.X[s.Steepest]+s.Most, s.X[min(lo+FewestPoints, s.end)-1]))
		}
	}
	half := s.stepAt(s.X[lo]) / 2
	return span{from: s.X[lo] - half, taper: half, to: top}
}

// windowFor is the window that suits a law with the parameters p, whose tail ends at the given overdrive.
func (s *lawSearch) windowFor(p *numeric.Row, tail, top float64) span {
	const taperShare = 0.4 // of the overdrive at the window's start
	vt := p[Threshold]
	// A lower window gives a lower VT, so the limit would run away downwards if it followed that VT below the knee.
	knee := s.kneeVoltage()
	knee -= 2 * max(s.stepAt(knee)-s.Efold[s.Steepest], 0) // steps that are large against the turn-on place it late
	if limit := max(vt, knee) + s.Most; s.Most > 0 && s.Index(limit)-s.Index(vt) >= FewestPoints {
		top = min(top, limit-s.stepAt(limit)/2)
	}
	reach := top - vt
	// However large the steps, the window keeps the points that a fit needs.
	leaving := func(points int) float64 { return s.X[max(min(s.Index(top)+1, s.end)-points, s.first)] - vt }
	least := max(s.Share*reach, min(s.Overdrive, leaving(FewestPoints)), min(tail, leaving(fewestForLaw)))
	least = min(least, reach/2)
	return span{from: vt + least, taper: taperShare * least, to: top}
}

// tailEnd is the overdrive from which the tail of the power law p no longer matters.
func (s *lawSearch) tailEnd(p *numeric.Row) float64 {
	if s.Tails == 0 {
		return 0
	}
	// A VT that is too high looks like a wide tail, so the steepest slope sets a bound: that of an exponential tail.
	return s.Tails * min(tailWidth(s.Data, p), math.Ln2*p[Curvature]*s.Efold[s.Steepest])
}

// tailWidth measures how soft the turn-on is. It is the overdrive at which the power law p has the current that
// really flows at its threshold, and so is zero for a sharp one.
func tailWidth(d *Data, p *numeric.Row) float64 {
	vt := p[Threshold]
	i := d.Index(vt)
	if i == 0 || i == len(d.X) {
		return 0
	}
	overdrive := func(i int) float64 {
		return math.Pow(max(d.ID[i]-max(d.Leak, 0), 0)*math.Exp(-p[LogScale]), 1/p[Curvature])
	}
	share := (vt - d.X[i-1]) / (d.X[i] - d.X[i-1])
	return (1-share)*overdrive(i-1) + share*overdrive(i)
}

// stepAt is the size of the step that leads up to x.
func (d *Data) stepAt(x float64) float64 {
	i := min(max(d.Index(x), 1), len(d.X)-1)
	return d.X[i] - d.X[i-1]
}

// weigh gives the weights of a span. They hold until the next call.
func (s *lawSearch) weigh(window span) *weights {
	const rounding = 1e-6 // of a step, so that a point of no weight is left out
	w := &s.weights
	step := s.stepAt(window.to)
	w.lo = max(s.Index(window.from-window.taper+rounding*step), s.first)
	w.hi = max(min(s.Index(window.to+(1-rounding)*step), s.end), w.lo)
	for i := w.lo; i < w.hi; i++ {
		rise := smoothStep((s.X[i] - window.from + window.taper) / (2 * window.taper))
		w.of[i-w.lo] = rise * min((window.to-s.X[i])/step+1, 1)
	}
	return w
}

// fitIn fits the plain law and the corrected one, and goes from the first to the second as far as the readings
// prove the correction. The plain law is the less noisy, so a curve that obeys it loses nothing.
func (s *lawSearch) fitIn(window span, guess numeric.Row) (Law, bool) {
	w := s.weigh(window)
	plain, ok := s.fitPlain(w, guess)
	if !ok {
		return Law{}, false
	}
	law := Law{Parameters: plain, window: window, plain: centresOf(plain)}
	if w.hi-w.lo < FewestPoints {
		return law, true
	}
	corrected, ok := s.form.fit(w, law.plain, true)
	if !ok {
		return law, true
	}
	law.corrected = centresOf(corrected)
	change := numeric.Difference(corrected[Threshold], plain[Threshold])
	noise := change.ScatterU()
	plausible := s.form.plausible(w.hi-1, &law.corrected)
	share := func(change float64) float64 { return plausible * s.proved(change, noise) }
	law.Corrected = share(change.X)
	if law.Corrected > 0 {
		law.Parameters = blend(plain, corrected, law.Corrected)
		// The share itself moves with the noise.
		slope := (share(change.X+noise) - share(change.X-noise)) / (2 * noise)
		for k, p := range law.Parameters {
			law.Parameters[k] = numeric.Linear(p.X, []float64{1, slope * (corrected[k].X - plain[k].X)}, p, change)
		}
	}
	// What the readings hint at, and was not taken, is an error of the model.
	slack := s.slackFor(window, &law.corrected)
	hinted := math.Sqrt(max(change.X*change.X-noise*noise-slack*slack, 0))
	if s.form.usual != nil {
		perChange := law.corrected[Correction] / change.X
		hidden := hiddenCorrection(corrected[Correction], s.form.usual(w.hi-1, &law.plain))
		hinted = max(hinted, hidden/math.Abs(perChange))
	}
	if hinted > 0 {
		left := (1 - law.Corrected) * hinted / change.X
		for k, p := range law.Parameters {
			law.Parameters[k] = p.Widen(numeric.Model, left*(law.corrected[k]-law.plain[k]))
		}
	}
	return law, true
}

// proved is the share of a correction to take, from how far it changes VT and the noise of that change.
// It rises from 0, where the change could be noise or slack, to 1 well beyond that.
func (s *lawSearch) proved(change, noise float64) float64 {
	const proof = 2.4 // standard deviations, which chance exceeds once in sixty times
	doubt := math.Hypot(proof*noise, s.Slack)
	if math.Abs(change) <= doubt {
		return 0
	}
	return 1 - math.Pow(doubt/change, 4)
}

// fitPlain fits the plain law from a guess, or afresh if that leads nowhere.
func (s *lawSearch) fitPlain(w *weights, guess numeric.Row) ([]numeric.Value, bool) {
	const plainTerms = 3
	if w.hi-w.lo <= plainTerms {
		return nil, false
	}
	if plain, ok := s.form.fit(w, guess, false); ok {
		return plain, true
	}
	return s.form.fit(w, s.form.start(w.lo, w.hi), false)
}

// Beyond is the size of a change once so many standard deviations of its scatter are taken off in quadrature.
func Beyond(change numeric.Value, sigmas float64) float64 {
	noise := sigmas * change.ScatterU()
	return math.Sqrt(max(change.X*change.X-noise*noise, 0))
}

// blend goes a share of the way from one set of parameters to another.
func blend(from, to []numeric.Value, share float64) []numeric.Value {
	mixed := make([]numeric.Value, len(from))
	for k := range mixed {
		mixed[k] = numeric.Linear(from[k].X+share*(to[k].X-from[k].X), []float64{1 - share, share}, from[k], to[k])
	}
	return mixed
}

func (law *Law) centres() numeric.Row { return centresOf(law.Parameters) }

func centresOf(parameters []numeric.Value) (p numeric.Row) {
	for k := range parameters {
		p[k] = parameters[k].X
	}
	return p
}

// FewPoints reports whether the window is too short to show that the law holds.
func (law *Law) FewPoints() bool { return law.Hi-law.Lo < fewestForLaw }

// misfit is the RMS by which the parameters p miss ln ID in the window. The residuals are averaged in bins, and what the
// noise would leave in each is taken off.
func (s *lawSearch) misfit(law *Law, p *numeric.Row) float64 {
	const (
		mostBins    = 8
		noiseMargin = 1.5 // on the variance, so that noise alone seldom leaves a misfit
	)
	points := law.Hi - law.Lo
	bins := min(mostBins, points)
	excess := 0.0
	for bin := range bins {
		from := law.Lo + bin*points/bins
		to := law.Lo + (bin+1)*points/bins
		var sum, variance float64
		var slopes numeric.Row
		for i := from; i < to; i++ {
			sum += s.form.residual(i, p, &slopes)
			variance += s.Sigma(i) * s.Sigma(i)
		}
		excess += (sum*sum - noiseMargin*variance) / float64((to-from)*(to-from))
	}
	return math.Sqrt(max(excess, 0) / float64(bins))
}
