package history

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"
)

// tables writes within one transaction. It keeps its first error, and does nothing after it.
type tables struct {
	ctx        context.Context
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	err        error
}

func (t *tables) exec(query string, args ...any) {
	if t.err != nil {
		return
	}
	statement, prepared := t.statements[query]
	if !prepared {
		if statement, t.err = t.tx.PrepareContext(t.ctx, query); t.err != nil {
			return
		}
		t.statements[query] = statement // closed with the transaction
	}
	// The driver watches a context with a goroutine for each row; the transaction already watches this one.
	_, t.err = statement.ExecContext(context.WithoutCancel(t.ctx), args...)
}

func (t *tables) putJudged(j judged) {
	var cause string
	if j.track.Alarm != nil {
		cause = string(j.track.Alarm.Cause)
	}
	t.exec(`INSERT OR REPLACE INTO readings VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?)`,
		j.track.ID, j.time, j.visit, j.track.Value, j.track.U, string(j.track.State), orNull(j.Rule), orNull(cause),
		sql.Null[float64]{V: j.Centre, Valid: j.Limit > 0}, orNull(j.Limit),
		sql.Null[float64]{V: j.Trend, Valid: !j.Learning}, orNull(j.TrendLimit), orNull(j.track.MeasuredTemperature))
}

func (t *tables) pointsSince(series int, since time.Time) (points []Point) {
	if t.err == nil {
		points, t.err = scanPoints(t.tx.QueryContext(t.ctx, selectPoints+`AND r.time >= ? ORDER BY r.time, visit`, series, stamp(since)))
	}
	return points
}

// Point is one reading as it was judged. A limit of zero means that there was none.
type Point struct {
	Time              time.Time
	Value, U          float64
	State             State
	Centre, Limit     float64
	Trend, TrendLimit float64

	visit     int
	procedure string
}

const selectPoints = `SELECT r.time, value, u, r.state, ifnull(centre, 0), ifnull(single_limit, 0),
	ifnull(trend, 0), ifnull(trend_limit, 0), visit, ifnull(procedure, '')
	FROM readings r JOIN visits ON visits.id = visit WHERE series = ? `

// Points returns the last readings of a series, oldest first.
func (h *History) Points(ctx context.Context, series, last int) ([]Point, error) {
	points, err := scanPoints(h.db.QueryContext(ctx, selectPoints+`ORDER BY r.time DESC, visit DESC LIMIT ?`, series, last))
	slices.Reverse(points)
	return points, err
}

func scanPoints(rows *sql.Rows, err error) ([]Point, error) {
	return collect(rows, err, func(p *Point) error {
		return rows.Scan(timeColumn{&p.Time}, &p.Value, &p.U, &p.State, &p.Centre, &p.Limit, &p.Trend, &p.TrendLimit,
			&p.visit, &p.procedure)
	})
}

// Act is a recorded start of a baseline.
type Act struct {
	Time, Since time.Time
	By, Reason  string
}

// Acts returns the baseline acts on a series, oldest first.
func (h *History) Acts(ctx context.Context, series int) ([]Act, error) {
	rows, err := h.db.QueryContext(ctx, `SELECT time, since, author, reason FROM baselines WHERE series = ? ORDER BY entry`, series)
	return collect(rows, err, func(a *Act) error {
		return rows.Scan(timeColumn{&a.Time}, timeColumn{&a.Since}, &a.By, &a.Reason)
	})
}

// collect reads every row of a query's answer.
func collect[T any](rows *sql.Rows, err error, scan func(*T) error) ([]T, error) {
	if err != nil {
		return nil, err
	}
	var all []T
	for err == nil && rows.Next() {
		var one T
		err = scan(&one)
		all = append(all, one)
	}
	return all, errors.Join(err, rows.Err(), rows.Close())
}

// stamp writes a time so that SQLite's date functions read it, and so that text order is time order.
func stamp(t time.Time) string {
	return t.UTC().Format(time.RFC3339)
}

// timeColumn reads what stamp wrote.
type timeColumn struct{ into *time.Time }

func (c timeColumn) Scan(value any) (err error) {
	text, _ := value.(string)
	*c.into, err = time.Parse(time.RFC3339, text)
	return err
}

func orNull[T comparable](value T) sql.Null[T] {
	var zero T
	return sql.Null[T]{V: value, Valid: value != zero}
}
