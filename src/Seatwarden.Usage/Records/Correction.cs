using Seatwarden.Licensing.Binary;

namespace Seatwarden.Usage.Records;

/// <summary>What a correction says. The values are stored in files, so their order must not change.</summary>
internal enum CorrectionKind : byte
{
    /// <summary>The seats of a check-in had not been in use for some time, as when a job has ended during an outage.</summary>
    EndedEarlier,

    /// <summary>The seats of a check-in were never in use, because the client never heard of the grant.</summary>
    NeverHeld,

    /// <summary>A checkout under GRACE, of which the server hears afterwards.</summary>
    GraceCheckout,

    /// <summary>A running job went on under GRACE.</summary>
    GraceContinuation,
}

/// <summary>
/// Something that the server learnt too late for its rows. Rows are never changed, so the bill applies the correction.
/// </summary>
/// <param name="Kind">What happened.</param>
/// <param name="SecondsAgo">How many seconds before its row it happened.</param>
internal sealed record Correction(CorrectionKind Kind, long SecondsAgo)
{
    public bool IsGrace => Kind is CorrectionKind.GraceCheckout or CorrectionKind.GraceContinuation;

    /// <summary>Identifies a use under GRACE, since its client may report it twice.</summary>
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

/// <summary>A correction as a usage file stores it, in a remark.</summary>
/// <param name="Row">Which of the commit's USAGE rows it belongs to, counted from 0.</param>
/// <param name="Correction">The correction.</param>
/// <param name="Seats">The seats of a use under GRACE, which has no CHECKOUT row to give them.</param>
/// <param name="Holder">The holder of a use under GRACE.</param>
internal sealed record RowCorrection(int Row, Correction Correction, long Seats, Holder Holder)
{
    public static RowCorrection Read(BinaryReader reader) => new(
        Row: reader.Read7BitEncodedInt(),
        Correction.Read(reader),
        Seats: reader.Read7BitEncodedInt64(),
        new Holder(User: reader.ReadString(), Host: reader.ReadString(), Project: reader.ReadString()));

    /// <summary>
    /// The corrections in one vendor's records of a commit. Each record but a start or a stop has one USAGE row.
    /// </summary>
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
