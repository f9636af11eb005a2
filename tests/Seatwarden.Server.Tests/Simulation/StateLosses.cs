using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Tests;

/// <summary>The ways in which a site loses its state while its server is down, and what its administrator then does.</summary>
internal sealed class StateLosses(Scheduler scheduler, Site site)
{
    private static readonly Reached[] WithoutCopy = [Reached.JournalCutShort, Reached.StateMissing, Reached.StateAndMarkerGone];

    private static readonly Reached[] All =
    [
        .. WithoutCopy,
        Reached.JournalCutShort,
        Reached.RestoreOverState,
        Reached.CopyBesideUsageFile,
        Reached.RestoreWithoutEvidence,
        Reached.CopyWithoutEvidence,
    ];

    private SharedJournal Journal => site.Journal;

    private Checker Checker => site.Checker;

    public void InflictOne()
    {
        var kind = scheduler.AnyOf(Journal.HasCopies ? All : WithoutCopy);
        scheduler.Note($"the state is lost: {kind}");
        Checker.Coverage.Add(kind);
        Checker.NoteStateLost(areReturnsKnown: true);
        switch (kind)
        {
            case Reached.JournalCutShort:
                Journal.CutShort();
                break;
            case Reached.RestoreOverState:
                Journal.RestoreOverState();
                break;
            case Reached.CopyBesideUsageFile:
                Journal.PutBackBesideUsageFile(isRestore: scheduler.OneIn(2));
                break;
            case Reached.RestoreWithoutEvidence or Reached.CopyWithoutEvidence:
                Journal.PutBack(isRestore: kind == Reached.RestoreWithoutEvidence);
                NoteHiddenLoss();
                break;
            case Reached.StateAndMarkerGone:
                Journal.BeginAnew(Snapshot.Empty with { IsRestored = true });
                NoteHiddenLoss();
                break;
            case Reached.StateMissing:
                GoMissing();
                break;
        }
    }

    private void NoteHiddenLoss()
    {
        Checker.NoteStateLost(areReturnsKnown: false);
        Checker.Excuses.NoteHiddenLoss(Journal.ServingTerm + 1, Journal.Open().State.State);
    }

    // A group stores its placeholder state. A single server keeps that in memory.
    private void GoMissing()
    {
        if (site.IsGroup)
        {
            Journal.BeginAnew(Snapshot.Empty.AsPlaceholder());
            Checker.Excuses.NoteLeaseLost();
        }

        Journal.IsUnmounted = !site.IsGroup;
        Checker.NoteStateMissing(fromServingTerm: Journal.ServingTerm + 1);
        scheduler.After(scheduler.Seconds(0, 2) * site.TimeoutSeconds, CallAdministrator);
    }

    // The administrator tries again while the server is down, or cannot store that the wait has ended.
    private void CallAdministrator()
    {
        var server = site.Servers[site.Serving];
        if (server.IsDead || !server.IsAwake)
        {
            scheduler.After(TimeSpan.FromSeconds(1), CallAdministrator);
        }
        else if (site.IsGroup)
        {
            EndWait(server);
        }
        else
        {
            GiveState(server);
        }
    }

    private void EndWait(ServerProcess server)
    {
        var hasEnded = false;
        server.EndWait((servingTerm, state) =>
        {
            scheduler.Note("the administrator ends the wait");
            hasEnded = true;
            Checker.Coverage.Add(Reached.WaitEndedByAdministrator);
            Checker.Excuses.NoteWaitEnded(servingTerm, state);
            Checker.NoteStateNoLongerMissing();
        });
        scheduler.After(TimeSpan.FromSeconds(2), () =>
        {
            if (!hasEnded)
            {
                CallAdministrator();
            }
        });
    }

    // A single server on a placeholder state starts again by itself, as soon as there is a real one.
    private void GiveState(ServerProcess server)
    {
        switch (scheduler.Random.Next(3))
        {
            case 0:
                scheduler.Note("the administrator starts afresh");
                var fresh = server.FreshStateWithHolders();
                Journal.BeginAnew(fresh);
                Checker.Coverage.Add(Reached.WaitEndedByAdministrator);
                Checker.Excuses.NoteWaitEnded(Journal.ServingTerm + 1, fresh.State);
                break;
            case 1 when Journal.HasCopies:
                scheduler.Note("the administrator restores a backup");
                Journal.PutBack(isRestore: true);
                NoteHiddenLoss();
                break;
            default:
                scheduler.Note("the administrator mounts the volume");
                break;
        }

        Journal.IsUnmounted = false;
        Checker.Excuses.NoteLeaseLost();
        Checker.NoteStateNoLongerMissing();
        Checker.NoteFault(machine: null, TimeSpan.Zero);
        server.Stop();
        site.Start(site.Serving);
        site.HandTo(site.Serving);
    }
}
