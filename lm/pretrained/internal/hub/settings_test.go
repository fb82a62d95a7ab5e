package hub

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func mustReadSettings(t *testing.T) settings {
	s, err := readSettings()
	require.NoError(t, err)
	return s
}

func TestEachVariableOverridesThoseBefore(t *testing.T) {
	home := isolate(t)
	for _, folder := range []string{".cache/huggingface", "xdg/huggingface", "home", "path"} {
		write(t, filepath.Join(home, folder, "token"), folder+"\r\n")
	}
	for _, c := range []struct{ name, value, cache, token string }{
		{"HF_HOME", "", ".cache/huggingface/hub", ".cache/huggingface"},
		{"XDG_CACHE_HOME", home + "/xdg", "xdg/huggingface/hub", "xdg/huggingface"},
		{"HF_HOME", "~/home", "home/hub", "home"},
		{"HUGGINGFACE_HUB_CACHE", "$HOME/old", "old", "home"},
		{"HF_HUB_CACHE", "${HOME}/$HF_UNSET", "$HF_UNSET", "home"},
		{"HF_TOKEN_PATH", "~/path/token", "$HF_UNSET", "path"},
		{"HUGGING_FACE_HUB_TOKEN", "old", "$HF_UNSET", "old"},
		{"HF_TOKEN", " new\n", "$HF_UNSET", "new"},
		{"HF_HUB_DISABLE_IMPLICIT_TOKEN", "on", "$HF_UNSET", ""},
	} {
		t.Setenv(c.name, c.value)
		s := mustReadSettings(t)
		assert.Equal(t, filepath.Join(home, c.cache), filepath.Clean(s.cacheRoot), c.name)
		assert.Equal(t, c.token, s.token, c.name)
	}
}

func TestDefaultsAndOddValues(t *testing.T) {
	isolate(t)
	s := mustReadSettings(t)
	assert.Equal(t, "https://huggingface.co", s.endpoint.String())
	assert.Equal(t, 10*time.Second, s.downloadTimeout)
	assert.Less(t, s.cachedTimeout, time.Second/2)
	assert.Equal(t, "no token was sent", s.tokenState)

	t.Setenv("TRANSFORMERS_OFFLINE", "1")
	for value, want := range map[string]string{
		"": "TRANSFORMERS_OFFLINE", "0": "", "ON": "HF_HUB_OFFLINE", "true": "HF_HUB_OFFLINE",
	} {
		t.Setenv("HF_HUB_OFFLINE", value)
		assert.Equal(t, want, mustReadSettings(t).offlineBy, value)
	}
	t.Setenv("HF_HUB_ETAG_TIMEOUT", "99999999999999999999")
	assert.Greater(t, mustReadSettings(t).etagTimeout, 1000*time.Hour)
	t.Setenv("HF_TOKEN", "two\nlines")
	assert.Equal(t, "no token was sent, as the one in HF_TOKEN is malformed", mustReadSettings(t).tokenState)

	for name, value := range map[string]string{
		"HF_ENDPOINT": "hub.test", "HF_HUB_ETAG_TIMEOUT": "-1", "HF_HUB_DOWNLOAD_TIMEOUT": "NaN",
	} {
		t.Setenv(name, value)
		_, err := readSettings()
		require.ErrorContains(t, err, name)
		t.Setenv(name, "")
	}
}
