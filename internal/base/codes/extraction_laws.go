package codes

// Codes of the laws and tangents of strong inversion.
var (
	MethodsPart = define("methods-part",
		"h-function and power-law fit one law, and their thresholds differ by more than their uncertainties.",
		"Look at the plots of both fits, and quote the difference with the threshold.")
	RoughSlope = define("rough-slope",
		"Noise or a glitch hides the steepest slope of the curve, from which a tangent is drawn.",
		"Use a longer integration, and check the contacts.")
	ContactDrop = define("contact-drop",
		"The curve bends as a resistance at the source would bend it, and the fit allowed for that.",
		"Check the contacts with a length series.")
)
