using System.Collections.Concurrent;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Validation;

/// <summary>Checks that a license from any source is genuine, and that this application may use it on this machine.</summary>
internal sealed class LicenseValidator(LicenseClientOptions options)
{
    private const int LongestBlacklistToSend = 100;

    private readonly ConcurrentDictionary<string, Feature> _genuine = new();

    /// <summary>The machine, with the ids that only the application can supply.</summary>
    public Machine Machine { get; } = options.Machine with
    {
        Find = type => type switch
        {
            HostIdType.Custom => Ask(options.CustomHostIds, type),
            HostIdType.DongleHasphl => Ask(options.DongleReader, type),
            _ => options.Machine.Find(type),
        },
    };

    /// <summary>
    /// The facts by which a server can tell which licenses suit this client. They are read each time, since a laptop changes its
    /// time zone.
    /// </summary>
    /// <returns>Null if a server cannot tell, because the application has a veto or a very long blacklist.</returns>
    public ClientTraits? Traits()
    {
        string[] blacklist = [.. options.Blacklist.Select(MessageFields.Fit)];
        return options.Veto is null && blacklist.Length <= LongestBlacklistToSend
            ? new(MessageFields.Fit(Machine.Platform), MachineTerms.StandardOffset(options.MonotonicTime), blacklist)
            : null;
    }

    /// <summary>Parses a license that a server sent, and verifies the vendor's signature rather than trust the server.</summary>
    /// <exception cref="LicensingException">The vendor did not sign the license.</exception>
    public Feature Verified(string text) => _genuine.GetOrAdd(text, ReadAndVerify, options.Vendor);

    /// <summary>Reads the licenses of a grant or ticket, and checks that they are what was asked for and usable here.</summary>
    /// <exception cref="LicensingException">A license fails one of the checks.</exception>
    public Feature[] Accept(string[] texts, WantedSeats wanted)
    {
        var licenses = Genuine(texts, wanted);
        CheckUsable(licenses, wanted);
        return licenses;
    }

    /// <summary>
    /// The half of <see cref="Accept"/> that is safe on the session thread: it neither reads the machine nor calls the
    /// application.
    /// </summary>
    public Feature[] Genuine(string[] texts, WantedSeats wanted)
    {
        var licenses = Array.ConvertAll(texts, Verified);
        if (licenses is not [{ IsNetwork: true } first, ..] || !Words.Same(first.Name, wanted.Feature))
        {
            throw new LicensingException(
                ReturnCode.BadKey,
                $"The server's license is not a network license for {wanted.Feature}.");
        }

        return licenses;
    }

    /// <summary>The half of <see cref="Accept"/> that may block, since it reads the machine and calls the application.</summary>
    public void CheckUsable(Feature[] licenses, WantedSeats wanted)
    {
        var error = licenses[0].CheckVersion(wanted.Version) ?? licenses.Select(Check).FirstOrDefault(found => found is not null);
        if (error is not null)
        {
            throw new LicensingException(error);
        }
    }

    public LicenseError? Check(Feature license) =>
        CheckBlacklist(license)
        ?? MachineTerms.CheckClient(license, Machine, options.MonotonicTime)
        ?? CheckVeto(license);

    private static Feature ReadAndVerify(string text, VendorKey vendor)
    {
        var document = LicenseDocument.Parse(text, "the server's license");
        var error = document switch
        {
            { Features: [var license] } => vendor.Verify(license),
            { Problems: [var problem, ..] } => problem.Error,
            _ => new(ReturnCode.BadLicfile, "The server sent several licenses as one."),
        };
        return error is null ? document.Features[0] : throw new LicensingException(error);
    }

    private static FoundHostId[] Ask(Func<IEnumerable<string>>? application, HostIdType type)
    {
        try
        {
            var values = application?.Invoke() ?? [];
            var ids = values.Select(value => HostId.TryCreate(type, value)).OfType<HostId>();
            return [.. ids.Select(id => new FoundHostId(id, "application"))];
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // A callback that throws counts as finding no ids. The user then sees a HostID mismatch.
            return [];
        }
    }

    private LicenseError? CheckBlacklist(Feature license)
    {
        if (!options.Blacklist.Contains(license.UniqueId, StringComparer.OrdinalIgnoreCase))
        {
            return null;
        }

        return new(
            ReturnCode.Blacklist,
            $"The license {license.UniqueId} for {license.Name} has been revoked. Ask {license.Vendor} for a new one.");
    }

    private LicenseError? CheckVeto(Feature license)
    {
        string? reason;
        try
        {
            reason = options.Veto?.Invoke(license);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            reason = $"its rule failed: {e.Message}";
        }

        return reason is null
            ? null
            : new(ReturnCode.VendorDeny, $"The application refuses the license for {license.Name}: {reason}");
    }
}
