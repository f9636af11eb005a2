using Seatwarden.Hosting;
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

/// <summary>-removeuser: ends all or one of a user's checkouts on a host, as far as MIN_USER_REMOVE_TIME allows.</summary>
internal sealed class UserRemoval(LedgerLoop loop, IJournal journal, SessionTable sessions, ServerLog log)
{
    /// <summary>How long a removed job keeps its seats. Its time to tidy up begins only when the notice has reached it.</summary>
    private static readonly TimeSpan TimeToHearAndEnd = Heartbeat.TimeToTidyUp + TimeSpan.FromSeconds(2);

    /// <returns>A message that says what was done.</returns>
    /// <exception cref="LicensingException">Nothing was removed.</exception>
    public async Task<string> RemoveAsync(AdminCommand command, Caller caller)
    {
        var (_, user, host) = command;
        var committed = new TaskCompletionSource<(List<Verdict>?, LicenseError?)>(
            TaskCreationOptions.RunContinuationsAsynchronously);
        loop.Submit(new Job<List<Verdict>>(
            turn => Remove(turn, command),
            (verdicts, failure) => committed.SetResult((verdicts, failure))));
        var (found, failure) = await committed.Task;
        if (failure is not null)
        {
            throw new LicensingException(WithReferral(failure));
        }

        if (found is not [var first, ..])
        {
            var such = command is { Vendor: "", Feature: "", CheckoutId: 0 } ? "" : "such ";
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{UserText.Quote(user)} on {UserText.Quote(host)} has no {such}running checkout and waits for none. "
                + "For a hold there is -freehold, and for a borrow -writeoff.");
        }

        var kept = found.Count(verdict => verdict.SecondsToWait > 0);
        var why = WhyKept(found.Max(verdict => verdict.SecondsToWait));
        if (kept == found.Count)
        {
            throw new LicensingException(ReturnCode.AdminDenied, $"Nobody was removed: {why}");
        }

        log.Write(LogTopic.RemoveUser, $"{first.Entry.Who} asked by {caller}");
        var done = $"Removed {found.Count - kept} checkout(s) of {UserText.OneLine($"{user}@{host}")}.";
        return kept > 0 ? $"{done} {kept} stay: {why}" : done;
    }

    private static string WhyKept(double secondsToWait) => double.IsInfinity(secondsToWait)
        ? "MIN_USER_REMOVE_TIME is -1, so users cannot be removed."
        : $"MIN_USER_REMOVE_TIME has not passed since they connected; try again in {Math.Ceiling(secondsToWait)} s.";

    /// <summary>The status shows a process's seats of one feature as one checkout, under the id of the first.</summary>
    private static bool IsPartOf(Entry? checkout, Entry entry) => entry == checkout
        || (checkout is { Kind: EntryKind.Seat } && entry.Kind == EntryKind.Seat
            && entry.Id.Session == checkout.Id.Session
            && entry.Wanted.ShareCustom == checkout.Wanted.ShareCustom
            && entry.Claims.Select(claim => claim.Pool).SequenceEqual(checkout.Claims.Select(claim => claim.Pool)));

    private static bool IsFor(AdminCommand command, string featureKey) =>
        (command.Vendor.Length == 0 || Words.Same(FeatureKeys.VendorIn(featureKey), command.Vendor))
        && (command.Feature.Length == 0 || Words.Same(FeatureKeys.NameIn(featureKey), command.Feature));

    private List<Verdict> Remove(Turn turn, AdminCommand command)
    {
        var own = turn.Ledger.State.Entries
            .Where(entry => entry.NeedsSession && UserText.IsNamed(entry.Who.User, command.User) && entry.Who.IsOn(command.Host))
            .ToList();
        var chosen = own.Find(entry => entry.Order == command.CheckoutId);

        // Waiters go first, or they would be handed the seats that are being taken away.
        var verdicts = own
            .Where(entry => command.CheckoutId == 0 || IsPartOf(chosen, entry))
            .Where(entry => IsFor(command, entry.Wanted.FeatureKey) || entry.Claims.Any(one => IsFor(command, one.FeatureKey)))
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
