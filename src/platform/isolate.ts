/**
 * Gives a module a cache that outlives the request. It is kept for each `owner`, the bindings or the settings read from
 * them, so that a changed setting or key never meets an old cache. A cache must be bounded, and must hold values: a
 * pending promise whose request has ended would hang the next request that waits for it.
 */
export function perIsolate<Value extends object, Owner extends object = object>(
  make: (owner: Owner) => Value,
): (owner: Owner) => Value {
  const values = new WeakMap<Owner, Value>();
  return (owner) => {
    let value = values.get(owner);
    if (!value) {
      value = make(owner);
      values.set(owner, value);
    }
    return value;
  };
}
