import { defineConfig } from "vite";

export default defineConfig({
  build: {
    // The Content-Security-Policy allows no data: URL.
    assetsInlineLimit: 0,
    cssTarget: ["chrome123", "firefox120", "safari17.5"],
    // The package and each deployment hand out these libraries, so their licences go along.
    license: { fileName: "licenses.md" },
    reportCompressedSize: false,
  },
});
