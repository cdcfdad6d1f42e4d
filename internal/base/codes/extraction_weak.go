package codes

// Codes of the bottom of a curve, and of its weak inversion.
var (
	StillSettling = define("still-settling",
		"The first readings of a sweep were the tail of a transient, and were left out.",
		"Add a hold time before the sweep.")
)
