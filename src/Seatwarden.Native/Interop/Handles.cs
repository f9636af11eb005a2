using System.Collections.Concurrent;

namespace Seatwarden.Native.Interop;

/// <summary>
/// Maps the handles that C holds to objects. A handle is a number that is never reused, so a stale or wrong one causes an error
/// and not a crash.
/// </summary>
internal static class Handles
{
    private static readonly ConcurrentDictionary<nint, object> Objects = [];
    private static long _last;

    public static nint Add(object target)
    {
        var handle = (nint)(Interlocked.Increment(ref _last) * 16);
        Objects[handle] = target;
        return handle;
    }

    public static T Get<T>(nint handle)
        where T : class =>
        Objects.GetValueOrDefault(handle) as T ?? throw new ArgumentException("A handle is NULL, freed or of another type.");

    public static T? Remove<T>(nint handle)
        where T : class =>
        Objects.GetValueOrDefault(handle) is T target && Objects.TryRemove(handle, out _) ? target : null;

    public static CancellationToken Token(nint cancel) => cancel == 0 ? default : Get<CancellationTokenSource>(cancel).Token;
}
