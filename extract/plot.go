package extract

// Plot is the evidence for a result, as numbers for a renderer to draw.
type Plot struct {
	Title  string
	X, Y   Axis
	Series []Series
	Marks  []Mark
	Window *Window // the part of the X axis that the fit used
}

// Axis names what is plotted. Values are in the SI unit given; the renderer chooses prefixes.
type Axis struct {
	Label, Unit string
	Log         bool
}

// Style is the part that a series plays.
type Style int

// The parts.
const (
	Measured Style = iota // points that were used
	Excluded              // points that were left out
	Fitted                // a line through measured points
	Guide                 // a criterion or an ideal, for comparison
)

// Series is one set of points or one line.
type Series struct {
	Label string
	Style Style
	X, Y  []float64
	U     []float64 // standard uncertainty of each Y, or nil
}

// Mark is a labelled vertical line, such as the threshold.
type Mark struct {
	Label string
	X     float64
}
