#pragma once

// What several resources share: stored folders, uploads, and the state of a job.

#include "server/route.hpp"

namespace flexor::server {

/// Adds `PATH/files` and `PATH/files/{name}`. `folder` is a query for the folder, by the path's numbers in
/// order.
void add_file_routes(Routes& routes, const std::string& path, std::string_view folder, bool is_ours);
/// A page that one of our commands wrote. Its scripts run, but can reach neither the API nor the network.
Response page_response(std::string html);

/// The `files` of a JSON body, or those of a form, whose other fields then go into `fields`.
runtime::Files uploaded_files(const Call& call, Json& fields);

const Shape& fault_shape();
/// These fields, and then those that tell how the job `j` stands.
std::vector<Field> with_job_fields(std::vector<Field> fields);
/// `?state=a,b`
Field state_query();
void filter_by_state(const Call& call, std::span<const std::string_view> known, std::string_view column,
                     Filter& filter);

/// With `auto`.
std::vector<std::string_view> baseline_names();
const Shape& signal_shape();
const Shape& request_shape();
const Shape& statement_shape();

}  // namespace flexor::server
