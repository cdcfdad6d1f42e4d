package instruments

// The interfaces in this file are optional. A caller asks for one with a type assertion, and has a fallback.

// LowCurrentSpec is an [AnalyzerSpec] that says how far small currents can be trusted.
type LowCurrentSpec interface {
	// CurrentOffset is the specified offset of a spot reading on the lowest range that this integration uses.
	CurrentOffset(integration Integration) float64
	// LeastCurrent is the smallest current worth a spot reading when the offset has not been measured:
	// below it, the offset and the noise are too large a part of the reading.
	LeastCurrent() float64
}
