using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Backups;

/// <summary>A site whose state is gone, or cannot be trusted: why, what to do, and whether somebody has done it.</summary>
internal sealed class MissingState(StateLocation state, StartOptions options, string cause)
{
    private readonly string _found = Listing(state);

    public string Warning =>
        $"The state is missing, so this server takes its running applications back and grants nothing new. {cause} "
        + "Bring the state back, as by mounting its volume or using the earlier account, or -restore a backup; "
        + $"the server then goes on by itself. To start afresh and forget the borrows that are out, run: {CommandToStartAfresh}";

    /// <summary>Whether the state's files or marker have changed, and no command is at work on them.</summary>
    public bool HasChanged => Listing(state) != _found && !StateDirectory.IsInUse(state.Directory);

    private string CommandToStartAfresh
    {
        get
        {
            string?[] words =
            [
                options.ProgramPath,
                .. options.ConfigFile is { } config ? ["-config", config] : (string[])[],
                .. options.ConfigFile is null ? options.LicensePaths.SelectMany(path => (string[])["-licpath", path]) : [],
                .. options.Port is { } port ? ["-port", port.Invariant()] : (string[])[],
                "-start_afresh",
            ];
            return string.Join(' ', words.Select(word => word?.Contains(' ') == true ? $"\"{word}\"" : word));
        }
    }

    /// <returns>Null if the server may go on with what the directory has, or if the site is new.</returns>
    public static string? WhyNotToUse(StoredState stored, StateLocation state)
    {
        var (id, marker) = (stored.Snapshot.StateId, state.Marker);
        var ofMarker = $"{marker?.File} says that the site had one{(marker?.Directory is [_, ..] last ? $" in {last}" : "")}.";
        return stored switch
        {
            { Exists: false } when marker is not null =>
                $"{UserAccount.Name() ?? "This user"} finds none in {state.Directory}, and {ofMarker}",
            { AreBorrowsKnown: false } =>
                $"The journal in {state.Directory} is damaged or lacks commits, and no other file has all its borrows."
                + $" {stored.Damage}".TrimEnd(),
            _ when marker is not null && marker.StateId != Guid.Empty && id != Guid.Empty && id != marker.StateId =>
                $"{state.Directory} has another state than the one of which {ofMarker}",
            _ when stored.Snapshot.State.HeldBack.ContainsKey(HeldBackSeats.AllWithoutState) =>
                $"{state.Directory} has only what a HAL group went on with after its state was gone.",
            _ => null,
        };
    }

    private static string Listing(StateLocation state)
    {
        var journal = new FileInfo(new JournalReader(state.Directory).Location);
        var marker = state.ReadMarker();
        return $"{(journal.Exists ? journal.LastWriteTimeUtc.Ticks : 0)} {marker} {Directory.Exists(marker?.Directory)}";
    }
}
