using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>A sale: which features were bought, for how many machines, and for how long.</summary>
/// <param name="Id">The secret id that the customer types to activate it.</param>
/// <param name="TemplateText">The features that were bought.</param>
internal sealed record Order(string Id, string TemplateText)
{
    public const int MaxActivations = 1_000_000;
    public const int MaxDays = LicenseOrigin.MaxDays;
    public const int MaxCustomerLength = 500;
    public const int UsualHostedMachines = 1000;

    private const int MaxIds = 8;
    private const int HalServers = 3;

    /// <summary>
    /// The default hostid types. Host names, user names and IP addresses are left out, as any machine can copy them.
    /// </summary>
    public static readonly HostIdType[] UsualTypes =
        [HostIdType.Ethernet, HostIdType.MachineId, HostIdType.Harddisk, HostIdType.LongNumber, HostIdType.DongleHasphl];

    // Dapper makes an order with this, and then sets its properties.
    private Order()
        : this("", "")
    {
    }

    /// <summary>The row's number, or 0 until the order is saved.</summary>
    public long Number { get; init; }

    public string? Product { get; init; }

    /// <summary>How many of its activations are in use. The database keeps the count.</summary>
    public int Used { get; init; }

    /// <summary>How many machines may be activated at a time.</summary>
    public int Activations { get; init; } = 1;

    /// <summary>The hostid types that its licenses may be locked to.</summary>
    public HostIdType[] HostIdTypes { get; init; } = UsualTypes;

    /// <summary>A fixed END for its licenses.</summary>
    public DateOnly? Expires { get; init; }

    /// <summary>The alternative to <see cref="Expires"/>: the END is this many days after the activation.</summary>
    public int? Days { get; init; }

    /// <summary>Whether customers may free an activation themselves.</summary>
    public bool AllowsDeactivation { get; init; }

    /// <summary>How many deactivations the customer may make in all, or null for no cap.</summary>
    public int? Deactivations { get; init; }

    /// <summary>
    /// If set, the order is a subscription: each license ends at most this many days ahead, and must be refreshed.
    /// </summary>
    public int? CheckInDays { get; init; }

    public string Customer { get; init; } = "";

    public bool IsDisabled { get; init; }

    /// <summary>
    /// Whether its seats are on the vendor's service. An activation is then a machine's pass to them, and no license.
    /// </summary>
    public bool IsHosted { get; init; }

    public Template Template => ParsedTemplates.Of(TemplateText);

    /// <summary>Whether the customer runs a license server for it.</summary>
    public bool NeedsServer => !IsHosted && Template.Features.Any(feature => feature.IsNetwork);

    /// <summary>A name for the order that is no secret, for addresses, licenses and accounts that only read.</summary>
    public string Reference => Convert.ToHexStringLower(Hashes.Sha256($"Seatwarden order {Id}"), 0, 8);

    /// <summary>The last day for all of its machines, unless it never ends or each has days of its own.</summary>
    public DateOnly? Ends => Enumerable.Min([Expires, LastEndOf(Template.Features)]);

    public string TypeNames => NamesOf(HostIdTypes);

    public static string NamesOf(HostIdType[] types) => string.Join(',', types.Select(type => HostId.TypeNames[(int)type]));

    public static LicensingException Refusal(FailureReason reason, string why) => LicensingException.OfService(reason, why);

    public static LicensingException Mistake(string what) => new(ReturnCode.InvalidParameter, what);

    public static string LockOf(Feature feature) => feature.IsNetwork ? "SERVER_HOSTID" : "CLIENT_HOSTID";

    /// <returns>The latest END, or null if any of the features has none.</returns>
    public static DateOnly? LastEndOf(IReadOnlyList<Feature> features) =>
        features.All(feature => feature.End is not null) ? features.Max(feature => feature.End) : null;

    /// <exception cref="LicensingException">The order's terms are invalid.</exception>
    public void CheckTerms()
    {
        if (Template.Features.FirstOrDefault(feature => feature.Terms[LockOf(feature)] is not null) is { } locked)
        {
            throw new LicensingException(
                ReturnCode.BadLicfile,
                $"Feature {locked.Name} has {LockOf(locked)}, which activation fills in. Take it out of the template.");
        }

        var mistake = this switch
        {
            { Expires: not null, Days: not null } => "An order expires on a date or after some days, not both.",
            { Activations: < 1 or > MaxActivations } => $"An order has from 1 to {MaxActivations} activations.",
            { Deactivations: < 0 } => "The number of deactivations is negative.",
            { Days: < 1 or > MaxDays } or { CheckInDays: < 1 or > MaxDays } => $"A number of days is from 1 to {MaxDays}.",
            { HostIdTypes: [] } => "An order needs at least one hostid type.",
            { Customer.Length: > MaxCustomerLength } => $"A customer has at most {MaxCustomerLength} characters.",
            { IsHosted: true, CheckInDays: not null } => "Hosted seats need no check-in: a change reaches them at once.",
            { IsHosted: true } when Template.Features.FirstOrDefault(one =>
                one is { IsNetwork: false } or { IsHal: true }) is { } odd =>
                $"To be hosted, {odd.Name} must have {(odd.IsHal ? "no HAL_SERVERS" : "a COUNT")}.",
            _ when (Customer + TemplateText).Contains('\0') => "A text has a NUL character.",
            _ => null,
        };
        if (mistake is not null)
        {
            throw Mistake(mistake);
        }
    }

    /// <exception cref="LicensingException">One of its features could never be checked out.</exception>
    public void CheckCanWork()
    {
        var isMixed = Template.Features.Any(feature => feature.IsHal) && Template.Features.Any(one => one is { IsHal: false });
        var why = Template.DeadTokens is [var dead, ..] ? dead
            : isMixed ? "It is locked to the three servers of a HAL group, so every feature needs HAL_SERVERS = 3."
            : null;
        if (why is not null)
        {
            throw new LicensingException(ReturnCode.BadLicfile, why);
        }
    }

    /// <summary>
    /// What an origin knows an activation's licenses by. All passes to one order's hosted seats count as one license.
    /// </summary>
    public string[] NoncePrefixesOf(OrderActivation activation) =>
        IsHosted ? [Reference[..8].ToUpperInvariant()] : [.. activation.Features.Select(LicenseOrigin.NoncePrefixOf)];

    public bool Sells(string feature) => Template.Features.Any(own => Words.Same(own.Name, feature));

    public void CheckIsOpen(DateOnly today)
    {
        if (IsDisabled)
        {
            throw Refusal(FailureReason.Disabled, "It has been disabled by the vendor.");
        }

        if (Expires < today)
        {
            throw Refusal(FailureReason.Ended, $"It expired on {Expires.Value.Iso()}.");
        }
    }

    public void CheckIds(IReadOnlyList<HostId> ids)
    {
        if (ids.FirstOrDefault(id => !HostIdTypes.Contains(id.Type)) is { } unwanted)
        {
            throw Refusal(
                FailureReason.WrongMachine,
                $"It does not accept hostids of type {HostId.TypeNames[(int)unwanted.Type]}, only {TypeNames}.");
        }

        if (ids.Any(id => id.Value.AsSpan().ContainsAny('*', '?')))
        {
            throw Refusal(FailureReason.NotAllowed, "It accepts no wildcard in a hostid.");
        }

        var isHal = Template.Features.Any(feature => feature.IsHal);
        var most = isHal ? HalServers : MaxIds;
        if (ids.Count > most)
        {
            throw Refusal(FailureReason.NotAllowed, $"It accepts at most {most} hostids.");
        }

        if (isHal && ids.Distinct().Count() < HalServers)
        {
            throw Refusal(
                FailureReason.WrongMachine,
                "It is for a HAL group, and needs one hostid of each of the three servers.");
        }
    }

    /// <summary>The END of the license of an activation that is new today.</summary>
    public DateOnly? EndFrom(DateOnly today) => Days is { } days ? today.AddDays(days) : Expires;

    /// <summary>The last day that has been paid for, or null if the activation never ends.</summary>
    public DateOnly? LastDayOf(ActivatedMachine machine) => Enumerable.Min([Days is null ? null : machine.LastDay, Ends]);

    /// <summary>The template as it is signed for one machine.</summary>
    public Template TemplateFor(IReadOnlyList<HostId> ids, DateOnly? end) =>
        new([.. Template.Features.Select(feature => Locked(feature, ids, end))]);

    /// <summary>A network feature is locked to its server, and a HAL feature to one id for each of its three.</summary>
    private static Feature Locked(Feature feature, IReadOnlyList<HostId> ids, DateOnly? end)
    {
        var locks = feature.IsHal ? ids.Select(id => id.ToString()) : [string.Join(',', ids)];
        var terms = feature.Terms.With(LockOf(feature), locks);
        var endsSooner = feature.End < end;
        if (end is { } lastDay && !endsSooner)
        {
            terms = terms.With("END", lastDay.Iso());
        }

        return new Feature(terms, location: feature.Location);
    }
}
