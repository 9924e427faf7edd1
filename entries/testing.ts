export { createTestDatabase, type TestDatabase, type TestDatabaseOptions } from "@msdb/devtools";
