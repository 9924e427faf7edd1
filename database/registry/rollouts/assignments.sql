CREATE TABLE ms_appl_data.assignments (
    job_key   text CONSTRAINT assignments_pk PRIMARY KEY,
    follower  text NOT NULL,
    claims    integer NOT NULL DEFAULT 0,
    cancelled boolean NOT NULL DEFAULT false,
    result    json
);

COMMENT ON TABLE ms_appl_data.assignments IS
    'One row beside each job of graphile-worker, which keeps no results and cancels nothing. '
    'It lasts until the follower has read the result.';
COMMENT ON COLUMN ms_appl_data.assignments.follower IS
    'The key of the lock that the process holds which waits for the result.';
COMMENT ON COLUMN ms_appl_data.assignments.claims IS 'How often a worker has begun the job.';

GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.assignments TO <%= ms_operator %>;

-- graphile-worker installs and upgrades its own schema. It does so as the operator, because its
-- tables have row security and no policy, which admits only the owner and the owner's members.
GRANT CREATE ON DATABASE <%= ms_database %> TO <%= ms_operator %>;
