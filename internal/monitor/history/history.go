// Package history is the SQLite index of a logbook: every reading with its verdict, and where each chart stands.
// It holds nothing that the logbook does not, and is made again whenever it cannot be trusted.
package history

import (
	"context"
	"database/sql"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"
	_ "modernc.org/sqlite" // the driver

	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// File is the database, in the folder of runs.
const File = "history.db"

// schemaVersion is the database's user_version. Raise it with any change to the tables or the ledger.
const schemaVersion = 3

//go:embed schema.sql
var schema string

// errStale means that the database is not an index of the start of this logbook.
var errStale = errors.New("the history does not match the logbook")

// History is an open index, up to date as of its opening.
type History struct {
	db     *sql.DB
	ledger ledger
}

// Open brings the index in dir up to date. Where it cannot be written, it works on one in memory.
func Open(ctx context.Context, dir string) (*History, error) {
	logbook.Recover(ctx, dir)
	if h, err := openCurrent(ctx, dir); err == nil {
		return h, nil
	}
	if h, err := update(ctx, dir, false); err == nil || ctx.Err() != nil {
		return h, err
	}
	return load(ctx, dir, ":memory:", true)
}

// OpenReadOnly is Open for a program that must change nothing in dir, and follow no link out of it.
func OpenReadOnly(ctx context.Context, dir string) (*History, error) {
	if _, err := os.Readlink(filepath.Join(dir, logbook.Folder)); err == nil {
		return nil, fmt.Errorf("%s is a link, which is not followed; use the folder that holds the logbook itself",
			logbook.Folder)
	}
	if readsWithoutTrace(filepath.Join(dir, File)) {
		if h, err := openCurrent(ctx, dir); err == nil {
			return h, nil
		}
	}
	return load(ctx, dir, ":memory:", true)
}

// readsWithoutTrace reports whether a database is a plain file with a rollback journal.
// Someone's own tool may have switched it to a write-ahead log, whose files even a reader creates.
func readsWithoutTrace(path string) bool {
	const readVersionAt, rollback = 19, 1 // in SQLite's file header
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var version [1]byte
	_, err = file.ReadAt(version[:], readVersionAt)
	return err == nil && version[0] == rollback
}

// Rebuild makes the index again from the logbook.
func Rebuild(ctx context.Context, dir string) (*History, error) {
	return update(ctx, dir, true)
}

// Close releases the database.
func (h *History) Close() error {
	return h.db.Close()
}

func openCurrent(ctx context.Context, dir string) (*History, error) {
	return load(ctx, dir, address(dir, "mode=ro"), false)
}

// update adds the new entries, or else starts again from an empty file.
func update(ctx context.Context, dir string, afresh bool) (*History, error) {
	lock := flock.New(filepath.Join(dir, logbook.Folder, ".history.lock"), flock.SetPermissions(0o644))
	if _, err := lock.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return nil, err
	}
	defer lock.Close()
	writable := address(dir, "_txlock=immediate")
	if !afresh {
		if h, err := load(ctx, dir, writable, true); err == nil || ctx.Err() != nil {
			return h, err
		}
	}
	// The index may be at odds with the logbook because entries were lost. What cannot be put back shows as a gap.
	_, _ = logbook.Restore(dir)
	for _, name := range []string{File + "-journal", File} {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return load(ctx, dir, writable, true)
}

// address is the database's URI, in which a ? or # in the path must be escaped.
func address(dir, query string) string {
	path := filepath.Join(dir, File)
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	path = filepath.ToSlash(path)
	if !strings.HasPrefix(path, "/") {
		path = "/" + path
	}
	return (&url.URL{Scheme: "file", Path: path, RawQuery: "_pragma=busy_timeout(10000)&" + query}).String()
}

// load opens a database, and takes into it the entries that it lacks, if it may.
func load(ctx context.Context, dir, address string, write bool) (*History, error) {
	db, err := sql.Open("sqlite", address)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // a second connection to :memory: would be another database
	h := &History{db: db}
	if err := h.catchUp(ctx, dir, write); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return h, nil
}

func (h *History) catchUp(ctx context.Context, dir string, write bool) error {
	files, err := logbook.List(dir)
	if err != nil {
		return err
	}
	tx, err := h.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it fails once the transaction is committed
	indexed, err := h.restore(ctx, tx)
	switch {
	case err != nil:
		return err
	case len(indexed) > len(files) || !slices.EqualFunc(indexed, files[:len(indexed)], sameFile):
		return errStale
	case len(indexed) == len(files):
		return tx.Commit()
	case !write:
		return errStale
	}

	x := indexer{
		ledger: &h.ledger, tables: &tables{ctx: ctx, tx: tx, statements: map[string]*sql.Stmt{}}, position: len(indexed),
	}
	for _, file := range files[len(indexed):] {
		x.position++
		x.noticeGap(file.Number)
		x.tables.exec(`INSERT INTO entries VALUES (?,?,?,?)`, x.position, file.Name, file.Size, file.Modified)
		if x.tables.err != nil {
			return x.tables.err
		}
		if entry, err := logbook.Read(dir, file.Name); err != nil {
			x.Problems = append(x.Problems, fmt.Sprintf("%s/%s is left out: %v", logbook.Folder, file.Name, err))
		} else {
			x.apply(entry)
		}
	}
	checkpoint, err := json.Marshal(h.ledger)
	x.tables.exec(`UPDATE checkpoint SET json = ?`, string(checkpoint))
	if err := errors.Join(err, x.tables.err); err != nil {
		return err
	}
	return tx.Commit()
}

// restore reads the checkpoint, and returns the entries that are in it. It gives an empty database its tables.
func (h *History) restore(ctx context.Context, tx *sql.Tx) ([]logbook.File, error) {
	var version int
	if err := tx.QueryRowContext(ctx, `PRAGMA user_version`).Scan(&version); err != nil {
		return nil, err
	}
	if version == 0 {
		_, err := tx.ExecContext(ctx,
			fmt.Sprintf("%s INSERT INTO checkpoint VALUES ('{}'); PRAGMA user_version = %d", schema, schemaVersion))
		return nil, err
	}
	if version != schemaVersion {
		return nil, errStale
	}
	var checkpoint []byte
	if err := tx.QueryRowContext(ctx, `SELECT json FROM checkpoint`).Scan(&checkpoint); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(checkpoint, &h.ledger); err != nil {
		return nil, err
	}
	rows, err := tx.QueryContext(ctx, `SELECT file, size, modified FROM entries ORDER BY position`)
	return collect(rows, err, func(f *logbook.File) error { return rows.Scan(&f.Name, &f.Size, &f.Modified) })
}

func sameFile(a, b logbook.File) bool {
	return a.Name == b.Name && a.Size == b.Size && a.Modified == b.Modified
}
