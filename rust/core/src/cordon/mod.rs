//! The Cordon algorithms of Ding, Gu and Sun.
