package codes

// Codes of the bottom of a curve, and of its weak inversion.
var (
	StillSettling = define("still-settling",
		"The first readings of a sweep were the tail of a transient, and were left out.",
		"Add a hold time before the sweep.")
	PlateauExtrapolated = define("plateau-extrapolated",
		"gm/ID was still rising at the lowest usable reading, so its peak was extrapolated. The uncertainty holds that.",
		"Measure to lower currents, or with a longer integration.")
	BaselineRemoved = define("baseline-removed",
		"The off state showed leakage or an offset, which was taken off the current before gm/ID was found.",
		"Nothing, unless the leakage itself is unexpected.")
	RatioMisfit = define("ratio-misfit",
		"The measured gm/ID parts from the model that the extracted VT and n give, as with a hump or a trap's step.",
		"Look at the plot of gm/ID, and compare with a method of strong inversion.")
)
