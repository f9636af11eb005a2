using System.Runtime.CompilerServices;

namespace Seatwarden.Demand.Records;

/// <summary>
/// Packs a demand event as 7-bit encoded numbers, of which the first has the kind and flags. A number with its usual value is
/// left out.
/// </summary>
internal static class DemandEventCodec
{
    public const int MaxBytes = 2 + (9 * 10);

    private const int KindMask = 0x0F;
    private const int HasWait = 0x10;
    private const int HasGroup = 0x20;
    private const int IsOneSeat = 0x40;
    private const int HasMember = 0x80;
    private const int HasProject = 0x100;

    /// <param name="target">At least <see cref="MaxBytes"/> long.</param>
    /// <param name="demandEvent">What to write.</param>
    /// <param name="origin">The time that the event's time is stored relative to.</param>
    /// <returns>The number of bytes written.</returns>
    public static int Write(Span<byte> target, in DemandEvent demandEvent, long origin)
    {
        var head = (int)demandEvent.Kind
            | (demandEvent.Wait != 0 ? HasWait : 0)
            | (demandEvent.Group != 0 ? HasGroup : 0)
            | (demandEvent.Seats == 1 ? IsOneSeat : 0)
            | (demandEvent.Member != 0 ? HasMember : 0)
            | (demandEvent.Project != 0 ? HasProject : 0);
        var at = 0;
        Put(target, ref at, head);
        Put(target, ref at, demandEvent.Time - origin);
        Put(target, ref at, demandEvent.Length);
        Put(target, ref at, demandEvent.Seats, isStored: (head & IsOneSeat) == 0);
        Put(target, ref at, demandEvent.Wait, isStored: (head & HasWait) != 0);
        Put(target, ref at, (uint)demandEvent.Group, isStored: (head & HasGroup) != 0);
        Put(target, ref at, demandEvent.Id, isStored: demandEvent.Kind != DemandEventKind.Level);
        Put(target, ref at, (uint)demandEvent.User, isStored: demandEvent.Kind != DemandEventKind.Level);
        Put(target, ref at, (uint)demandEvent.Member, isStored: (head & HasMember) != 0);
        Put(target, ref at, (uint)demandEvent.Project, isStored: (head & HasProject) != 0);
        return at;
    }

    /// <summary>Reads one event from the start of the span, and advances the span past it.</summary>
    /// <exception cref="InvalidDataException">The bytes end in the middle of an event.</exception>
    public static DemandEvent Read(ref ReadOnlySpan<byte> bytes, long origin)
    {
        var at = 0;
        var head = (int)Take(bytes, ref at);
        var kind = (DemandEventKind)(head & KindMask);
        var time = origin + Take(bytes, ref at);
        var length = Take(bytes, ref at);
        var demandEvent = new DemandEvent(kind, time, Seats: (head & IsOneSeat) != 0 ? 1 : Take(bytes, ref at))
        {
            Length = length,
            Wait = (head & HasWait) != 0 ? Take(bytes, ref at) : 0,
            Group = (head & HasGroup) != 0 ? (int)Take(bytes, ref at) : 0,
            Id = kind != DemandEventKind.Level ? (int)Take(bytes, ref at) : 0,
            User = kind != DemandEventKind.Level ? (int)Take(bytes, ref at) : 0,
            Member = (head & HasMember) != 0 ? (int)Take(bytes, ref at) : 0,
            Project = (head & HasProject) != 0 ? (int)Take(bytes, ref at) : 0,
        };
        bytes = bytes[at..];
        return demandEvent;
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
