using System.Collections;

namespace Seatwarden.Server.Status;

/// <summary>
/// A list whose items are created as they are read. If thousands of items lived until the last was sent, the garbage collector
/// would have to copy them, and would pause every checkout meanwhile.
/// </summary>
internal sealed class LazyList<T>(int count, Func<int, T> make) : IReadOnlyList<T>
{
    public int Count => count;

    public T this[int index] => make(index);

    public IEnumerator<T> GetEnumerator() => Enumerable.Range(0, count).Select(make).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
