package quantity

import "fmt"

// Celsius converts from kelvin.
func Celsius(kelvin float64) float64 { return tidy(kelvin - zeroCelsius) }

// Temperature writes a chuck's temperature: in Celsius, or in kelvin where only a cryostat reaches.
func Temperature(kelvin float64) string {
	const cryogenic = 200
	if kelvin < cryogenic {
		return fmt.Sprintf("%.2f K", kelvin)
	}
	return fmt.Sprintf("%.1f °C", Celsius(kelvin))
}
