using System.Collections;

namespace Seatwarden.Server.Status;

/// <summary>
/// A list whose items are made as they are read. Thousands that lived until the last was sent would be copied by the garbage
/// collector, while every checkout waits.
/// </summary>
internal sealed class LazyList<T>(int count, Func<int, T> make) : IReadOnlyList<T>
{
    public int Count => count;

    public T this[int index] => make(index);

    public IEnumerator<T> GetEnumerator() => Enumerable.Range(0, count).Select(make).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
