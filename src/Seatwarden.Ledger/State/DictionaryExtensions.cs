using System.Runtime.InteropServices;

namespace Seatwarden.Ledger.State;

internal static class DictionaryExtensions
{
    public static TValue Ensure<TKey, TValue>(this Dictionary<TKey, TValue> map, TKey key)
        where TKey : notnull
        where TValue : class, new() =>
        CollectionsMarshal.GetValueRefOrAddDefault(map, key, out _) ??= new TValue();
}
