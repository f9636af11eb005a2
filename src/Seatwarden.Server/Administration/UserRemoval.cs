using System.Net;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Administration;

/// <summary>-removeuser: ends a user's seats and waits on one host, as far as MIN_USER_REMOVE_TIME allows.</summary>
internal sealed class UserRemoval(LedgerLoop loop, IJournal journal, SessionTable sessions, ServerLog log)
{
    /// <summary>How long a removed job keeps its seats. Its time to tidy up begins only when the notice has reached it.</summary>
    private static readonly TimeSpan TimeToHearAndEnd = Heartbeat.TimeToTidyUp + TimeSpan.FromSeconds(2);

    /// <returns>A message that says what was done.</returns>
    /// <exception cref="LicensingException">Nothing was removed.</exception>
    public async Task<string> RemoveAsync(string user, string host, IPAddress from)
    {
        var committed = new TaskCompletionSource<(List<Verdict>?, LicenseError?)>(
            TaskCreationOptions.RunContinuationsAsynchronously);
        loop.Submit(new Job<List<Verdict>>(
            turn => Remove(turn, user, host),
            (verdicts, failure) => committed.SetResult((verdicts, failure))));
        var (found, failure) = await committed.Task;
        if (failure is not null)
        {
            throw new LicensingException(WithReferral(failure));
        }

        if (found is not [var first, ..])
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{UserText.Quote(user)} on {UserText.Quote(host)} has no running checkout and waits for none. "
                + "For a hold there is -freehold, and for a borrow -writeoff.");
        }

        var kept = found.Count(verdict => verdict.SecondsToWait > 0);
        var why = WhyKept(found.Max(verdict => verdict.SecondsToWait));
        if (kept == found.Count)
        {
            throw new LicensingException(ReturnCode.AdminDenied, $"Nobody was removed: {why}");
        }

        log.Write(LogTopic.RemoveUser, $"{first.Entry.Who} asked by {from}");
        var done = $"Removed {found.Count - kept} checkout(s) of {UserText.OneLine($"{user}@{host}")}.";
        return kept > 0 ? $"{done} {kept} stay: {why}" : done;
    }

    private static string WhyKept(double secondsToWait) => double.IsInfinity(secondsToWait)
        ? "MIN_USER_REMOVE_TIME is -1, so users cannot be removed."
        : $"MIN_USER_REMOVE_TIME has not passed since they connected; try again in {Math.Ceiling(secondsToWait)} s.";

    private List<Verdict> Remove(Turn turn, string user, string host)
    {
        // Waiters go first, or they would be handed the seats that are being taken away.
        var verdicts = turn.Ledger.State.Entries
            .Where(entry => entry.NeedsSession && UserText.IsNamed(entry.Who.User, user) && entry.Who.IsOn(host))
            .OrderBy(entry => entry.Kind == EntryKind.Seat)
            .Select(entry => new Verdict(entry, SecondsUntilRemovable(entry)))
            .ToList();
        foreach (var verdict in verdicts.Where(verdict => verdict.SecondsToWait <= 0))
        {
            turn.Decide(new Request.Remove(verdict.Entry.Id, verdict.Entry.Who.TidiesUp ? TimeToHearAndEnd : default));
        }

        return verdicts;
    }

    private double SecondsUntilRemovable(Entry entry) =>
        loop.Setup.MinRemoveSeconds(FeatureKeys.VendorIn(entry.Wanted.FeatureKey)) switch
        {
            < 0 => double.PositiveInfinity,
            0 => 0,
            var minimum => minimum - sessions.AgeOf(entry.Id.Session).TotalSeconds,
        };

    private LicenseError WithReferral(LicenseError failure) =>
        failure.Code == ReturnCode.ServerNotInUse && journal.Hal?.ServingServer is { } serving
            ? failure with { Message = $"Ask HAL server {serving}, which is the one that serves." }
            : failure;

    /// <summary>One of the user's entries. It was removed unless <paramref name="SecondsToWait"/> is above zero.</summary>
    private sealed record Verdict(Entry Entry, double SecondsToWait);
}
