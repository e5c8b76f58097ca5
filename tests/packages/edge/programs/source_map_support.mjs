import support from "source-map-support";

const map = {
  version: 3,
  sources: ["/first.ts"],
  names: [],
  mappings: ";;;;;;;AAIA;AACA;AACA;AACA;AACA;AACA;AACA;AACA",
};
support.install({
  retrieveSourceMap: (file) =>
    file.endsWith("source_map_support.mjs") && { url: "/first.ts", map },
});

export default /first\.ts:\d+/.test(new Error().stack);
