using Seatwarden.Configuration;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Server.Startup;
using Seatwarden.Store;
using Seatwarden.Store.Backups;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Server;

/// <summary>A server's open journal, and the databases that follow it.</summary>
/// <param name="Journal">Stores the commits.</param>
/// <param name="Usage">Writes the usage databases. Null while the state is missing.</param>
/// <param name="Demand">Writes the history, demand.db.</param>
internal sealed record StorageParts(IJournal Journal, UsageFollower? Usage, DemandFollower Demand)
{
    public MissingState? Missing { get; init; }

    /// <summary>Whether the site has neither a marker nor a state, and so may be new or may have lost both.</summary>
    public bool IsUnknownSite { get; init; }

    public void Adopt(Setup next)
    {
        Usage?.Adopt(next);
        Demand.Adopt(next);
        KeepGroups(next);
    }

    public void KeepGroups(Setup setup)
    {
        if (Missing is null)
        {
            setup.Members.Store(setup.Config.State.Directory);
        }
    }
}

/// <summary>Opens a server's state, whether a single server or a HAL member wrote it, and in any format.</summary>
internal sealed class StorageBuilder(
    StartOptions options,
    Setup setup,
    IReplication replication,
    ServerLog log,
    Teardown teardown)
{
    private readonly StateLocation _state = setup.Config.State;

    /// <param name="port">The license port, which helps to tell which HAL member this is.</param>
    /// <param name="holders">The holders that the server took back while its state was missing.</param>
    public async Task<StorageParts> OpenAsync(int port, IEnumerable<Entry> holders)
    {
        log.Info($"State directory: {_state.Directory}");
        var parts = setup.Config.IsHal
            ? await OpenMemberAsync(HalIdentity.Find(setup.Config, port, options.Machine.Host))
            : OpenSingle(holders);
        teardown.Add(parts.Journal.DisposeAsync);
        parts.KeepGroups(setup);
        parts.Demand.Start();
        return parts;
    }

    private StorageParts OpenSingle(IEnumerable<Entry> holders)
    {
        // A directory without a state may be an empty mount point or belong to another account, so write nothing to it.
        if (MissingState.IsGone(_state))
        {
            return WithoutState(_state.Search);
        }

        StateDirectory locked;
        try
        {
            locked = teardown.Own(new StateDirectory(_state));
        }
        catch (LicensingException e) when (_state.Marker is not null && !StateLocation.IsInUse(_state.Directory))
        {
            return WithoutState(e.Error.Message);
        }

        var stored = OldState.ReadAnyFormat(_state.Directory, replication);
        if (MissingState.WhyNotToUse(stored, _state) is { } cause)
        {
            locked.Dispose();
            return WithoutState(cause);
        }

        var (file, usage, demand) = OpenFollowers(halServer: 0);
        var own = ForSingleServer(stored, holders);
        var journal = new SqliteJournal(file, own, log, options.Time) { OfUsage = () => usage.Evidence };
        journal.Committed += demand.Follow;
        journal.Saved += () =>
        {
            _state.LeaveMarker(own.Snapshot.StateId, log);
            OldState.ConvertOrWarn(() => OldState.RetireRaftLog(_state.Directory), log);
        };
        journal.Open();
        demand.CatchUp(file.Reader, file.LastSequence);
        return new(journal, usage, demand) { IsUnknownSite = !stored.Exists };
    }

    private StorageParts WithoutState(string cause)
    {
        var off = teardown.Own(new DemandFollower(stateDirectory: null, setup, log, options.Time));
        return new(new MemoryJournal(), Usage: null, off) { Missing = new(_state, options, cause) };
    }

    /// <summary>
    /// Prepares a stored state for a single server: gives it an id, marks it as restored if it may be old, and after a fresh
    /// start adds the holders that came back while the state was missing.
    /// </summary>
    private StoredState ForSingleServer(StoredState stored, IEnumerable<Entry> holders)
    {
        var snapshot = stored.Snapshot;
        if (snapshot.Position.Term > 0)
        {
            log.Warn("This server was a HAL server, and goes on alone with that state. The other two must stay stopped.");
            snapshot = snapshot.AsRestored();
        }

        if (!stored.Exists && options.IsNewSite)
        {
            snapshot = snapshot with { Time = options.Time.GetUtcNow() };
        }

        if (snapshot.StateId == Guid.Empty)
        {
            // A state without an id predates the marker. If there is a marker all the same, the state is an old copy.
            var mayBeOld = stored.Exists ? _state.Marker is not null && stored.Loss is null : !options.IsNewSite;
            var id = _state.Marker is { } marker && marker.StateId != Guid.Empty ? marker.StateId : Guid.NewGuid();
            snapshot = snapshot with { StateId = id, IsRestored = snapshot.IsRestored || mayBeOld };
        }

        var isFresh = snapshot is { Id.Sequence: 0, IsRestored: false };
        foreach (var holder in isFresh ? holders.Where(holder => snapshot.State.Find(holder.Id) is null) : [])
        {
            snapshot.State.Replace(null, holder with { Order = snapshot.State.NextOrder });
        }

        var isChanged = isFresh || snapshot != stored.Snapshot;
        var unsaved = stored.Unsaved ?? (isChanged ? new JournalReader(_state.Directory).Salvage(snapshot.Id.Sequence) : null);
        return stored with { Snapshot = snapshot, Unsaved = unsaved };
    }

    private async Task<StorageParts> OpenMemberAsync(int self)
    {
        teardown.Own(new StateDirectory(_state));

        // Read the state first, so that a newer format is refused before anything is written.
        StoredState? first = Read();
        var (file, usage, demand) = OpenFollowers(self);
        var member = new MemberParts(self, file, usage, demand)
        {
            Setup = setup,
            Options = options,
            Log = log,
            ReadState = () => Interlocked.Exchange(ref first, null) ?? Read(),
        };
        return new(await replication.OpenAsync(member), usage, demand);

        StoredState Read() => OldState.ReadAnyFormat(_state.Directory, replication);
    }

    private (JournalFile File, UsageFollower Usage, DemandFollower Demand) OpenFollowers(int halServer)
    {
        OldState.ConvertOrWarn(() => StateFiles.CloseToOthers(_state.Directory), log);
        OldState.ConvertOrWarn(() => OldState.ConvertHeads(_state.Directory), log);
        var demand = teardown.Own(new DemandFollower(_state.Directory, setup, log, options.Time));
        var file = teardown.Own(new JournalFile(_state.Directory));
        var usage = teardown.Own(new UsageFollower(file, halServer, setup, log));
        OldState.ConvertOrWarn(() => OldCharts.Convert(_state.Directory, demand), log);
        return (file, usage, demand);
    }
}
