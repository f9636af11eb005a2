using Seatwarden.Server.Backups;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.DemandRecording;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Lifecycle;
using Seatwarden.Server.Logging;
using Seatwarden.Server.UsageRecording;
using Seatwarden.Sqlite;

namespace Seatwarden.Server;

internal sealed record StorageParts(string Directory, IJournal Journal, UsageFollower Usage, DemandKeeper Demand);

/// <summary>Opens a server's state, whichever kind of server has left it.</summary>
internal sealed class StorageBuilder(StartOptions options, Setup setup, ServerLog log, Teardown teardown)
{
    public async Task<StorageParts> OpenAsync(int port)
    {
        var directory = teardown.Own(new StateDirectory(setup.Config.StateDirectory, port)).Location;
        StartupLog.TcpPort(log, setup.Config.BindAddress, port);
        log.Info($"State directory: {directory}");
        new HalDirectory(directory).RefuseNewer();
        var demand = teardown.Own(new DemandKeeper(directory, setup, log, options.Time));
        var parts = setup.Config.IsHal
            ? await OpenMemberAsync(directory, HalIdentity.Find(setup.Config, port, options.Machine.Host), demand)
            : await OpenSingleAsync(directory, demand);
        demand.Start();
        teardown.Add(parts.Journal.DisposeAsync);
        return parts;
    }

    private async Task<StorageParts> OpenSingleAsync(string directory, DemandKeeper demand)
    {
        await Backup.LeaveHalGroupAsync(directory, log);
        var file = teardown.Own(new JournalFile(directory, syncEveryCommit: true));
        var usage = teardown.Own(new UsageFollower(file, directory, halServer: 0, setup, log));
        var journal = new SqliteJournal(directory, file, log) { OfUsage = () => usage.Evidence };
        journal.Committed += demand.Follow;
        CatchUp(demand, file);
        return new(directory, journal, usage, demand);
    }

    // A crash may have come between a commit and the next write of the history.
    private static void CatchUp(DemandKeeper demand, JournalFile file)
    {
        if (demand.IsOn && file.Reader.HasContent)
        {
            var known = 0L;
            demand.TryWrite(writer => known = writer.Position.Sequence);
            try
            {
                foreach (var (entry, _) in file.Reader.ReadUsage(after: known <= file.LastSequence ? known : 0))
                {
                    demand.Follow(entry);
                }
            }
            catch (Exception e) when (Database.IsFault(e))
            {
                // The journal tells of its own damage, and the history notes the gap.
            }
        }
    }

    private async Task<StorageParts> OpenMemberAsync(string directory, int self, DemandKeeper demand)
    {
        var halDirectory = new HalDirectory(directory);
        if (!halDirectory.HasVote)
        {
            RecordLastRowsOfSingleServer(directory);
        }

        var backlog = teardown.Own(new UsageBacklog(halDirectory.Location, log));
        var usage = teardown.Own(new UsageFollower(backlog.File, directory, self, setup, log));
        backlog.Applied += demand.Follow;
        var member = new HalMember(setup, self, directory, backlog, demand, options.Machine.Boot(), log, options.Time)
        {
            OfUsage = () => usage.Evidence,
        };
        member.Raft.GivingUpState += usage.CatchUp;
        await member.Raft.OpenAsync();
        return new(directory, new HalJournal(member, log), usage, demand);
    }

    private void RecordLastRowsOfSingleServer(string directory)
    {
        if (JournalFile.IsIn(directory))
        {
            using var file = new JournalFile(directory, syncEveryCommit: true);
            file.LastSequence = file.Reader.ReadState().Snapshot.Id.Sequence;
            using var usage = new UsageFollower(file, directory, halServer: 0, setup, log);
            usage.CatchUp();
        }
    }
}
