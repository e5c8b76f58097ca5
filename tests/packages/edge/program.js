// The oracle's program, in a place where Deno finds this suite's manifest.
import "../../modules/edge_program.js";
