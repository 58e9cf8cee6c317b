//! Recursive traceback on a narrow DAG.
