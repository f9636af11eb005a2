using Seatwarden.Licensing.Binary;

namespace Seatwarden.Usage.Records;

/// <summary>The numbers are stored.</summary>
internal enum CorrectionKind : byte
{
    /// <summary>The seats of a check-in had not been in use for some time, as when a job has ended during an outage.</summary>
    EndedEarlier,

    /// <summary>The same, back to their checkout, of which the client never heard.</summary>
    NeverHeld,

    /// <summary>A checkout under GRACE, of which the server hears afterwards.</summary>
    GraceCheckout,

    /// <summary>A running job went on under GRACE.</summary>
    GraceContinuation,
}

/// <summary>What a server has learnt too late for its rows, which say only what it counted at their time.</summary>
/// <param name="Kind">What happened.</param>
/// <param name="SecondsAgo">For how long before the row that has been so.</param>
internal sealed record Correction(CorrectionKind Kind, long SecondsAgo)
{
    public bool IsGrace => Kind is CorrectionKind.GraceCheckout or CorrectionKind.GraceContinuation;

    /// <summary>Of a use under GRACE, which its client may report twice.</summary>
    public Guid Id { get; init; }

    /// <summary>How long a use under GRACE lasted.</summary>
    public long Seconds { get; init; }

    public static Correction Read(BinaryReader reader) => new((CorrectionKind)reader.ReadByte(), reader.Read7BitEncodedInt64())
    {
        Id = reader.ReadOptionalGuid() ?? default,
        Seconds = reader.Read7BitEncodedInt64(),
    };

    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)Kind);
        writer.Write7BitEncodedInt64(SecondsAgo);
        writer.WriteOptional(IsGrace ? Id : null);
        writer.Write7BitEncodedInt64(Seconds);
    }
}

/// <summary>A correction as a usage file has it.</summary>
/// <param name="Row">Which of its commit's USAGE rows it goes with, from 0.</param>
/// <param name="Correction">What it says.</param>
/// <param name="Seats">Of a use under GRACE, which has no other row.</param>
/// <param name="Holder">Likewise.</param>
internal sealed record RowCorrection(int Row, Correction Correction, long Seats, Holder Holder)
{
    public static RowCorrection Read(BinaryReader reader) => new(
        Row: reader.Read7BitEncodedInt(),
        Correction.Read(reader),
        Seats: reader.Read7BitEncodedInt64(),
        new Holder(User: reader.ReadString(), Host: reader.ReadString(), Project: reader.ReadString()));

    /// <summary>Of one vendor's records in a commit. Each but a start or a stop has one USAGE row.</summary>
    public static RowCorrection[] AllIn(IReadOnlyList<UsageRecord> records, string vendor)
    {
        List<RowCorrection>? found = null;
        for (int at = 0, row = 0; at < records.Count; at++)
        {
            var record = records[at];
            if (record.Vendor == vendor && record.Correction is { } correction)
            {
                found ??= [];
                found.Add(new RowCorrection(row, correction, record.Count, new Holder(record.User, record.Host, record.Project)));
            }

            row += record.Vendor == vendor ? 1 : 0;
        }

        return found?.ToArray() ?? [];
    }

    public void Write(BinaryWriter writer, bool detailed)
    {
        var holder = detailed ? Holder : Holder.Nameless;
        writer.Write7BitEncodedInt(Row);
        Correction.Write(writer);
        writer.Write7BitEncodedInt64(Seats);
        Array.ForEach([holder.User, holder.Host, holder.Project], writer.Write);
    }
}
