package figure

import (
	"fmt"
	"html"
	"image"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svgCanvas is a vg.Canvas for what this package draws: lines, whole circles and text.
// It stands in for gonum's vgsvg, whose style attributes a strict content security policy blocks,
// and whose circles take ten times the bytes.
type svgCanvas struct {
	text   []byte
	height vg.Length
	pen
	saved []pen
}

type pen struct {
	color     color.Color
	width     vg.Length
	dashes    []vg.Length
	transform string
}

func newSVGCanvas(width, height vg.Length, title string) *svgCanvas {
	c := &svgCanvas{height: height, pen: pen{color: color.Black, width: 1}}
	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%gpt" height="%gpt" viewBox="0 0 %[1]g %[2]g"`+
		` role="img" aria-label="%s" fill="none" font-family="Liberation Sans,Arial,Helvetica,sans-serif">`,
		width, height, html.EscapeString(title))
	return c
}

func (c *svgCanvas) finish() []byte { return append(c.text, "</svg>\n"...) }

func (c *svgCanvas) printf(format string, args ...any) { c.text = fmt.Appendf(c.text, format, args...) }

func (c *svgCanvas) SetLineWidth(width vg.Length)                { c.width = width }
func (c *svgCanvas) SetLineDash(dashes []vg.Length, _ vg.Length) { c.dashes = dashes }
func (c *svgCanvas) SetColor(ink color.Color)                    { c.color = ink }
func (c *svgCanvas) Push()                                       { c.saved = append(c.saved, c.pen) }
func (c *svgCanvas) Pop() {
	c.pen, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1]
}

// The origin is at the bottom left for gonum and at the top left for SVG.

func (c *svgCanvas) Rotate(radians float64) {
	c.transform += fmt.Sprintf("rotate(%.4g 0 %g)", -radians*180/math.Pi, c.height)
}

func (c *svgCanvas) Translate(by vg.Point) {
	c.transform += fmt.Sprintf("translate(%g %g)", by.X, -by.Y)
}

func (c *svgCanvas) Scale(x, y float64) {
	c.transform += fmt.Sprintf("matrix(%g 0 0 %g 0 %g)", x, y, float64(c.height)*(1-y))
}

// DrawImage completes vg.Canvas. No figure holds an image.
func (c *svgCanvas) DrawImage(vg.Rectangle, image.Image) {}

func (c *svgCanvas) Stroke(path vg.Path) {
	c.open("path", "stroke")
	c.printf(` stroke-width="%.2g"`, c.width)
	if len(c.dashes) > 0 {
		dashes := fmt.Sprint(c.dashes)
		c.printf(` stroke-dasharray="%s"`, dashes[1:len(dashes)-1])
	}
	c.outline(path)
}

func (c *svgCanvas) Fill(path vg.Path) {
	if len(path) < 2 || path[1].Type != vg.ArcComp {
		c.open("path", "fill")
		c.outline(path)
		return
	}
	// A dot is a line of no length with round ends.
	c.open("path", "stroke")
	c.printf(` stroke-width="%.2g" stroke-linecap="round" d="`, 2*path[1].Radius)
	for _, part := range path {
		if part.Type == vg.ArcComp {
			c.point('M', part.Pos)
			c.text = append(c.text, "h0"...)
		}
	}
	c.text = append(c.text, `"/>`...)
}

// longestUnfitted is the length in bytes of a label that is too short to outgrow its room.
const longestUnfitted = 3

func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.open("text", "fill")
	c.printf(` x="%.1f" y="%.1f" font-size="%g"`, at.X, c.height-at.Y, face.Font.Size)
	// A reader may have only a wider font, whose text would run into its neighbour or off the figure.
	if len(text) > longestUnfitted {
		c.printf(` textLength="%.1f" lengthAdjust="spacingAndGlyphs"`, face.Width(text))
	}
	if face.Font.Weight > 0 {
		c.printf(` font-weight="bold"`)
	}
	c.printf(">%s</text>", html.EscapeString(text))
}

func (c *svgCanvas) open(element, paint string) {
	ink, _ := color.NRGBAModel.Convert(c.color).(color.NRGBA)
	c.printf(`<%s %s="#%02x%02x%02x"`, element, paint, ink.R, ink.G, ink.B)
	if ink.A != 0xff {
		c.printf(` opacity="%.2f"`, float64(ink.A)/0xff)
	}
	if c.transform != "" {
		c.printf(` transform="%s"`, c.transform)
	}
}

func (c *svgCanvas) outline(path vg.Path) {
	c.text = append(c.text, ` d="`...)
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.point('M', part.Pos)
		case vg.LineComp:
			c.point('L', part.Pos)
		case vg.ArcComp:
			c.printf("a%[1]g %[1]g 0 1 0 -%[2]g 0a%[1]g %[1]g 0 1 0 %[2]g 0", part.Radius, 2*part.Radius)
		case vg.CloseComp:
			c.text = append(c.text, 'Z')
		}
	}
	c.text = append(c.text, `"/>`...)
}

func (c *svgCanvas) point(command byte, p vg.Point) {
	c.text = strconv.AppendFloat(append(c.text, command), float64(p.X), 'f', 1, 64)
	c.text = strconv.AppendFloat(append(c.text, ' '), float64(c.height-p.Y), 'f', 1, 64)
}
