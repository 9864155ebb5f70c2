package testenv

import (
	"os"
	"path/filepath"
	"sync"
	"testing"
)

// DatabaseCopies returns a function that gives a test the path of a SQLite database of its own.
// Each is a copy of the file that create writes once, since migrating takes longer than a quick test.
func DatabaseCopies(create func(path string) error) func(testing.TB) string {
	original := sync.OnceValues(func() ([]byte, error) {
		dir, err := os.MkdirTemp("", "savedcards-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
		path := filepath.Join(dir, "original.db")
		if err := create(path); err != nil {
			return nil, err
		}
		return os.ReadFile(path)
	})
	return func(t testing.TB) string {
		t.Helper()
		content, err := original()
		Check(t, err)
		path := filepath.Join(t.TempDir(), "test.db")
		Check(t, os.WriteFile(path, content, 0o600))
		return path
	}
}
