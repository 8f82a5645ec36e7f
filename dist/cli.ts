await import("../src/cli/main.ts");
