using Seatwarden.Client.Network;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Searching;

/// <summary>Takes several features, all or none, and holds none of them while it waits.</summary>
/// <remarks>
/// The features that need a server are asked for as one bundle, which a server grants or queues whole. Each other feature is a
/// step of its own, and so is every feature if no one server has them all. Only the first step may queue. If a later one is
/// short, everything is given back, and that step goes first.
/// </remarks>
/// <param name="context">The client's shared parts.</param>
/// <param name="all">All sources.</param>
/// <param name="beforeNetwork">The sources that a checkout tries before any server.</param>
/// <param name="network">The source that can take a bundle.</param>
internal sealed class JointCheckout(ClientContext context, SourceChain all, SourceChain beforeNetwork, NetworkSource network)
{
    /// <summary>Two steps that each make the other short would otherwise change places without rest.</summary>
    private static readonly TimeSpan PauseBeforeNextOrder = TimeSpan.FromMilliseconds(250);

    /// <exception cref="LicensingException">The list is not valid.</exception>
    public static void Validate(FeatureRequest[] features)
    {
        var byName = features.GroupBy(one => one?.Feature, StringComparer.OrdinalIgnoreCase);
        var twice = byName.FirstOrDefault(same => same.Count() > 1);
        if (features.Length is 0 or > Message.CheckoutAll.MaxParts || features.Any(one => one is null) || twice is not null)
        {
            var repeated = twice?.Key is { } name ? $" {UserText.Quote(name)} is named twice." : "";
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"Ask for 1 to {Message.CheckoutAll.MaxParts} different features at a time.{repeated}");
        }
    }

    public async Task<Pass> TryAsync(FeatureRequest[] features, CheckoutOptions options, CancellationToken cancellation)
    {
        var started = context.Time.Monotonic();
        var queues = options.Queue ?? context.Settings.Queue;
        var steps = await StepsAsync(features, options, cancellation).ConfigureAwait(false);
        var hasMissedServer = false;
        for (var rest = options; ; rest = options with { QueueTimeout = TimeLeft() })
        {
            var (seats, failed) = await TakeInOrderAsync(steps, rest, cancellation).ConfigureAwait(false);
            if (failed is null)
            {
                var order = steps.SelectMany(step => step).ToList();
                return new(Array.ConvertAll(features, feature => seats[order.IndexOf(feature)]), Failed: null);
            }

            var index = steps.FindIndex(step => failed.Wants(step[0].Feature));
            var step = steps[index];
            if (step.Length > 1 && MayBeHadApart(failed))
            {
                // A feature that cannot be had goes first. Otherwise the request would wait for another feature, or use up its
                // trial or grace period, only to fail.
                var probes = await Task.WhenAll(step.Select(one => ProbeAsync(one, options, cancellation))).ConfigureAwait(false);
                if (queues && failed.ServerIsAway && probes.Any(IsHopeless))
                {
                    return new([], failed);
                }

                // If the server has come back meanwhile, ask it again for the bundle, which alone cannot be starved.
                hasMissedServer = !hasMissedServer && failed.ServerIsAway && !probes.Any(probe => probe.ServerIsAway);
                if (!hasMissedServer)
                {
                    steps.RemoveAt(index);
                    var hopelessFirst = Enumerable.Range(0, step.Length).OrderBy(part => !IsHopeless(probes[part]));
                    steps.InsertRange(0, hopelessFirst.Select(part => new[] { step[part] }));
                }
            }
            else if (queues && index > 0 && IsShort(failed))
            {
                steps.RemoveAt(index);
                steps.Insert(0, step);
                await Task.Delay(PauseBeforeNextOrder, cancellation).ConfigureAwait(false);
                if (TimeLeft() == TimeSpan.Zero)
                {
                    var seconds = (long)options.QueueTimeout.GetValueOrDefault().TotalSeconds;
                    throw new LicensingException(ReturnCode.QueueTimeout, $"The seats were not all free within {seconds} s.");
                }
            }
            else
            {
                return new([], failed);
            }
        }

        TimeSpan? TimeLeft() => options.QueueTimeout is { } limit
            ? MonotonicTime.Max(started + limit - context.Time.Monotonic(), TimeSpan.Zero)
            : null;
    }

    private static bool IsShort(Search search) => search.BorrowIsBusy
        || search.Reports.Exists(report => report.Error?.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerBusy);

    private static bool IsHopeless(Search probe) =>
        probe.Reports.TrueForAll(report => report.Error is not null) && !IsShort(probe);

    /// <summary>Whether the features of a refused bundle may yet come from different servers, or from other sources.</summary>
    private static bool MayBeHadApart(Search failed) => !failed.ServerAnswered
        || failed.Verdict().Code is ReturnCode.FeatureNotFound or ReturnCode.NotImplemented
        || failed.Reports.Count(report => report.Source == LicenseSource.Network) > 1;

    private static Search SearchFor(FeatureRequest[] step, CheckoutOptions options, bool dryRun, CancellationToken cancellation)
    {
        return new(step[0].Feature, OptionsOf(step[0]), dryRun, cancellation)
        {
            Companions = [.. step.Skip(1).Select(one => new Search(one.Feature, OptionsOf(one), dryRun, cancellation).Wanted)],
        };

        CheckoutOptions OptionsOf(FeatureRequest one) =>
            options with { Count = one.Count, Version = one.Version ?? options.Version };
    }

    private async Task<Search> ProbeAsync(FeatureRequest feature, CheckoutOptions options, CancellationToken cancellation)
    {
        var probe = SearchFor([feature], options, dryRun: true, cancellation);
        await all.TryAsync(probe).ConfigureAwait(false);
        return probe;
    }

    private async Task<List<FeatureRequest[]>> StepsAsync(
        FeatureRequest[] features,
        CheckoutOptions options,
        CancellationToken cancellation)
    {
        // With LMX_BORROW each feature is borrowed, which a server does one at a time.
        List<FeatureRequest> bundle = [];
        foreach (var feature in features.Length > 1 && context.Settings.BorrowHours is null ? features : [])
        {
            var search = SearchFor([feature], options, dryRun: true, cancellation);
            await beforeNetwork.TryAsync(search).ConfigureAwait(false);
            bundle.AddRange(search.Reports.Exists(report => report.Error is null) ? [] : [feature]);
        }

        var singles = features.Except(bundle).Select(feature => new[] { feature });
        return bundle.Count > 0 ? [[.. bundle], .. singles] : [.. singles];
    }

    private async Task<Pass> TakeInOrderAsync(
        List<FeatureRequest[]> steps,
        CheckoutOptions options,
        CancellationToken cancellation)
    {
        List<Seat> taken = [];
        try
        {
            foreach (var step in steps)
            {
                var ofStep = taken.Count == 0 ? options : options with { Queue = false };
                var search = SearchFor(step, ofStep, dryRun: false, cancellation);
                var asking = step.Length > 1 ? network.CheckoutAsync(search).AsTask() : all.TryAsync(search);
                if (await asking.ConfigureAwait(false) is not { } seat)
                {
                    return new([], search);
                }

                taken.Add(seat);
            }

            return new([.. taken.SelectMany(seat => seat.Companions.Prepend(seat))], Failed: null);
        }
        finally
        {
            if (taken.Count < steps.Count)
            {
                await Task.WhenAll(taken.Select(seat => seat.DiscardAsync())).ConfigureAwait(false);
            }
        }
    }
}
