//! Small pieces of JSON Schema, from which the OpenAPI document is put together.

use serde_json::{Map, Value, json};

/// A member of an object.
pub struct Member {
    key: &'static str,
    schema: Value,
    is_required: bool,
}

/// Describes a member that is always there.
pub fn required(key: &'static str, schema: Value) -> Member {
    Member { key, schema, is_required: true }
}

/// Describes a member that may be missing.
pub fn optional(key: &'static str, schema: Value) -> Member {
    Member { key, schema, is_required: false }
}

/// Describes an object with these members.
pub fn object(members: impl IntoIterator<Item = Member>) -> Value {
    let mut properties = Map::new();
    let mut required_keys = Vec::new();
    for Member { key, schema, is_required } in members {
        properties.insert(key.into(), schema);
        if is_required {
            required_keys.push(key);
        }
    }
    json!({"type": "object", "properties": properties, "required": required_keys})
}

/// Describes an array whose entries have this schema.
pub fn list(entry: Value) -> Value {
    json!({"type": "array", "items": entry})
}

/// Describes a string.
pub fn string() -> Value {
    json!({"type": "string"})
}

/// Describes a real number.
pub fn number() -> Value {
    json!({"type": "number"})
}

/// Describes a whole number.
pub fn integer() -> Value {
    json!({"type": "integer"})
}

/// Describes a whole number that may be null.
pub fn integer_or_null() -> Value {
    json!({"type": ["integer", "null"]})
}

/// Describes true or false.
pub fn boolean() -> Value {
    json!({"type": "boolean"})
}

/// Describes an array of strings.
pub fn names() -> Value {
    list(string())
}

/// Describes an array of real numbers.
pub fn numbers() -> Value {
    list(number())
}

/// Describes an array of pairs of strings.
pub fn pairs() -> Value {
    list(json!({"type": "array", "items": string(), "minItems": 2, "maxItems": 2}))
}

/// Describes an object that has a number under each of any keys.
pub fn weights() -> Value {
    json!({"type": "object", "additionalProperties": number()})
}
