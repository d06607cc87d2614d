find_package(SQLite3 REQUIRED)
find_package(PostgreSQL REQUIRED)

flexor_layer(store USES core LIBRARIES SQLite::SQLite3 PostgreSQL::PostgreSQL)
flexor_embed_folder(flexor_store migrations "${CMAKE_CURRENT_SOURCE_DIR}/migrations")
