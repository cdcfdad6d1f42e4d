package role

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/vtstation/vtstation/internal/datafile/notation"
)

// translations gives, for each English word of a column's name, the ways to write it in other languages.
// Words that join others, such as "de", translate to nothing.
var translations = map[string]string{
	"voltage": "spannung spanning tension tensión tensione tensão tensao voltaje voltagem napięcie напряжение " +
		"电压 電壓 電圧 전압 偏压 偏壓",
	"current":   "strom stroom courant intensité corriente intensidad corrente prąd ток 电流 電流 전류",
	"gate":      "grille puerta compuerta porta bramki затвор затвора затворе 栅极 栅 柵極 柵 閘極 闸极 ゲート 게이트",
	"drain":     "drenaje drenador dreno drenu сток стока стоке 漏极 漏 漏極 汲極 ドレイン 드레인",
	"source":    "fuente surtidor fonte sorgente źródła исток истока 源极 源 源極 ソース 소스",
	"substrate": "substrat sustrato substrato подложки 衬底 襯底 基板 기판",
	"back":      "背 底 バック ボトム",
	"top":       "顶 頂 トップ",
	"capacitance": "kapazität kapazitaet capacité capacite capacitancia capacitância capacidad capacità " +
		"pojemność ёмкость емкость 电容 電容 静電容量 容量 キャパシタンス",
	"frequency":   "frequenz fréquence frequence frecuencia frequenza frequência częstotliwość частота 频率 頻率 周波数 주파수",
	"temperature": "température temperatura temperatuur температура 温度 溫度 온도",
	"length":      "kanallänge 沟道长度 チャネル長",
	"width":       "kanalweite kanalbreite 沟道宽度 チャネル幅",
	"":            "de du di da do del della la en на 間 间 ・ の",

	// These do not divide into the words above. In Chinese, the sign for the drain also means a leak.
	"gate voltage":         "栅压 柵壓 uзи uз",
	"drain voltage":        "漏压 漏壓 uси uс",
	"drain source voltage": "漏源电压 源漏电压",
	"drain current":        "iс iси 漏源电流 源漏电流",
	"gate current":         "iз 栅漏电流 栅极漏电流 閘極漏電流 ゲートリーク電流",
}

// dictionary has the translations in the two forms that a name needs.
type dictionary struct {
	words map[string]string // of the scripts that have blanks between words
	signs *strings.Replacer // of those that have none
	terms []string          // that are long enough to show an encoding to be the right one
}

var foreign = sync.OnceValue(func() dictionary {
	d := dictionary{words: map[string]string{}}
	var signs []string
	for english, others := range translations {
		for word := range strings.FieldsSeq(others) {
			d.words[word] = english
			if isEastAsian(word) {
				signs = append(signs, word)
			}
			if letters := utf8.RuneCountInString(word); letters > 1 && letters < len(word) {
				d.terms = append(d.terms, word)
			}
		}
	}
	// A replacer takes the first that matches, so the longest go first.
	slices.SortFunc(signs, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	var pairs []string
	for _, sign := range signs {
		pairs = append(pairs, sign, " "+d.words[sign]+" ")
	}
	d.signs = strings.NewReplacer(pairs...)
	return d
})

func isEastAsian(text string) bool {
	const firstEastAsian = 0x2e80
	return strings.ContainsFunc(text, func(c rune) bool { return c >= firstEastAsian })
}

// Translate puts into English the words of a name that it knows, and leaves the rest as it is.
func Translate(name string) string {
	d := foreign()
	text := notation.Normalize(name)
	if isEastAsian(text) {
		text = d.signs.Replace(text)
	}
	var english strings.Builder
	for text != "" {
		end := strings.IndexFunc(text, func(c rune) bool { return !unicode.IsLetter(c) })
		if end == 0 {
			_, end = utf8.DecodeRuneInString(text)
		} else if end < 0 {
			end = len(text)
		}
		word, ok := d.words[strings.ToLower(text[:end])]
		if !ok {
			word = text[:end]
		}
		english.WriteString(word)
		text = text[end:]
	}
	return strings.TrimSpace(english.String())
}

// CountForeignTerms counts the known words in a text that are not plain ASCII.
// A text that was decoded in the wrong encoding has none.
func CountForeignTerms(text string) (count int) {
	text = strings.ToLower(notation.Normalize(text))
	for _, term := range foreign().terms {
		if strings.Contains(text, term) {
			count++
		}
	}
	return count
}
