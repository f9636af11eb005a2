using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>
/// Proof from outside the journal that a commit was made, with what its source knows of the state after that commit. A journal
/// that lacks the commit has lost data.
/// </summary>
/// <param name="Source">Names the file, peer or client, for the log.</param>
/// <param name="Commit">The latest commit that the source knows.</param>
/// <param name="Time">When that commit was made, if the source says.</param>
internal sealed record Evidence(string Source, CommitId Commit, DateTimeOffset? Time)
{
    /// <summary>The lease that clients were promised then; 0 if the source does not say.</summary>
    public int TimeoutSeconds { get; init; }

    /// <summary>The seats that running applications had, by feature. Null if the source cannot tell.</summary>
    public IReadOnlyDictionary<string, long>? SeatsOut { get; init; }

    /// <summary>Borrows, returns and write-offs. The source may lack some.</summary>
    public Entry[] Borrows { get; init; } = [];

    /// <summary>Evidence of a state's last commit, without its borrows.</summary>
    public static Evidence Of(Snapshot state, string source = "") =>
        new(source, state.Id, state.KnownTime) { TimeoutSeconds = state.TimeoutSeconds, SeatsOut = SeatsOutIn(state.State) };

    public static Evidence? Latest(params IEnumerable<Evidence?> all) =>
        all.OfType<Evidence>().MaxBy(evidence => (evidence.Commit.Epoch, evidence.Commit.Sequence));

    /// <summary>
    /// The seats that are out, by feature. Null while seats are held back after a loss, since more may be out than the ledger
    /// knows.
    /// </summary>
    public static IReadOnlyDictionary<string, long>? SeatsOutIn(LedgerState state) =>
        state.HeldBack.Keys.Any(key => key != HeldBackSeats.AllWhileListening) ? null : state.SeatsOut;

    public static Evidence Read(BinaryReader reader) =>
        new(Source: reader.ReadString(), CommitId.Read(reader), Time: reader.ReadBoolean() ? reader.ReadTime() : null)
        {
            TimeoutSeconds = reader.Read7BitEncodedInt(),
            SeatsOut = reader.ReadBoolean()
                ? reader.ReadList(from => (from.ReadString(), from.Read7BitEncodedInt64())).ToDictionary()
                : null,
            Borrows = reader.ReadList(EventCodec.ReadEntry),
        };

    public static void Write(BinaryWriter writer, Evidence evidence)
    {
        writer.Write(evidence.Source);
        evidence.Commit.Write(writer);
        writer.Write(evidence.Time is not null);
        if (evidence.Time is { } time)
        {
            writer.Write(time);
        }

        writer.Write7BitEncodedInt(evidence.TimeoutSeconds);
        writer.Write(evidence.SeatsOut is not null);
        if (evidence.SeatsOut is { } seatsOut)
        {
            writer.WriteList(seatsOut, (to, feature) =>
            {
                to.Write(feature.Key);
                to.Write7BitEncodedInt64(feature.Value);
            });
        }

        writer.WriteList(evidence.Borrows, EventCodec.WriteEntry);
    }
}
