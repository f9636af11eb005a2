using System.Runtime.CompilerServices;

namespace Seatwarden.Demand.Records;

/// <summary>A happening as a byte for its kind and 7-bit numbers, less those that have their usual value.</summary>
internal static class Packing
{
    public const int MaxBytes = 1 + (7 * 10);

    private const int KindMask = 0x0F;
    private const int HasWait = 0x10;
    private const int HasGroup = 0x20;
    private const int IsOneSeat = 0x40;

    /// <param name="target">At least <see cref="MaxBytes"/> long.</param>
    /// <param name="happening">What to write.</param>
    /// <param name="origin">The time that its own is counted from.</param>
    /// <returns>How many bytes it took.</returns>
    public static int Write(Span<byte> target, in Happening happening, long origin)
    {
        var head = (int)happening.Kind
            | (happening.Wait != 0 ? HasWait : 0)
            | (happening.Group != 0 ? HasGroup : 0)
            | (happening.Seats == 1 ? IsOneSeat : 0);
        target[0] = (byte)head;
        var at = 1;
        Put(target, ref at, happening.Time - origin);
        Put(target, ref at, happening.Length);
        Put(target, ref at, happening.Seats, isStored: (head & IsOneSeat) == 0);
        Put(target, ref at, happening.Wait, isStored: (head & HasWait) != 0);
        Put(target, ref at, (uint)happening.Group, isStored: (head & HasGroup) != 0);
        Put(target, ref at, happening.Id, isStored: happening.Kind != HappeningKind.Level);
        Put(target, ref at, (uint)happening.User, isStored: happening.Kind != HappeningKind.Level);
        return at;
    }

    /// <summary>Takes one happening off the front.</summary>
    /// <exception cref="InvalidDataException">It is cut short.</exception>
    public static Happening Read(ref ReadOnlySpan<byte> bytes, long origin)
    {
        var at = 0;
        var head = (int)Take(bytes, ref at);
        var kind = (HappeningKind)(head & KindMask);
        var time = origin + Take(bytes, ref at);
        var length = Take(bytes, ref at);
        var happening = new Happening(kind, time, Seats: (head & IsOneSeat) != 0 ? 1 : Take(bytes, ref at))
        {
            Length = length,
            Wait = (head & HasWait) != 0 ? Take(bytes, ref at) : 0,
            Group = (head & HasGroup) != 0 ? (int)Take(bytes, ref at) : 0,
            Id = kind != HappeningKind.Level ? (int)Take(bytes, ref at) : 0,
            User = kind != HappeningKind.Level ? (int)Take(bytes, ref at) : 0,
        };
        bytes = bytes[at..];
        return happening;
    }

    private static void Put(Span<byte> target, ref int at, long number, bool isStored = true)
    {
        for (var rest = (ulong)number; isStored; rest >>= 7)
        {
            isStored = rest >= 0x80;
            target[at++] = (byte)((rest & 0x7F) | (isStored ? 0x80u : 0));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Take(ReadOnlySpan<byte> bytes, ref int at)
    {
        var number = 0L;
        for (var shift = 0; at < bytes.Length; shift += 7)
        {
            var next = bytes[at++];
            number |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return number;
            }
        }

        return CutShort();
    }

    private static long CutShort() => throw new InvalidDataException("A record of the history is cut short.");
}
