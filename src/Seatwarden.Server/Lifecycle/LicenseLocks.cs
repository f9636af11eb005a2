using System.Net.Sockets;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Server.Lifecycle;

/// <summary>
/// Keeps two servers on one machine from serving one license. The system frees the locks however the process ends.
/// </summary>
internal sealed class LicenseLocks : IDisposable
{
    private readonly Dictionary<string, IDisposable> _held = [];

    /// <summary>An activated license is locked to its server, and is one license through all its issues.</summary>
    public static string[] NamesOf(Feature license) => license.Terms["SERVER_HOSTID"] is null
        ? [license.UniqueId]
        : [license.UniqueId, Convert.ToHexString(Hashes.Sha256(license.Lineage), 0, 16)];

    /// <summary>Locks all these licenses and frees any others, or throws and changes nothing.</summary>
    public void HoldOnly(IEnumerable<Feature> licenses)
    {
        var wanted = licenses.Where(license => !license.IsHal)
            .SelectMany(NamesOf, (license, name) => (Name: name, License: license))
            .DistinctBy(one => one.Name)
            .ToDictionary();
        var before = _held.Keys.ToList();
        try
        {
            foreach (var (name, license) in wanted.Where(one => !_held.ContainsKey(one.Key)))
            {
                _held.Add(name, Lock(name, license));
            }
        }
        catch (LicensingException)
        {
            Free(_held.Keys.Except(before));
            throw;
        }

        Free(before.Except(wanted.Keys));
    }

    public void Dispose() => Free(_held.Keys);

    private static IDisposable Lock(string name, Feature license)
    {
        try
        {
            return TryLock($"seatwarden-{name}") ?? throw new LicensingException(
                ReturnCode.BadConfiguration,
                $"{license.Location}: another server on this machine is already serving {license.Name} "
                + $"(UNIQUEID {license.UniqueId}). Stop that one first.");
        }
        catch (SocketException e)
        {
            throw new LicensingException(
                ReturnCode.BadConfiguration,
                $"{license.Location}: {license.Name} cannot be locked against a second server: {e.Message}. "
                + "Each license takes one or two open files, so the hard limit on those (ulimit -Hn) may be too low.");
        }
    }

    /// <returns>Null if another process has it.</returns>
    private static IDisposable? TryLock(string name)
    {
        IDisposable? attempt = null;
        try
        {
            if (OperatingSystem.IsLinux())
            {
                // An abstract name: no file to delete, and the same for every user and every private /tmp.
                var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
                attempt = socket;
                socket.Bind(new UnixDomainSocketEndPoint('\0' + name));
                return socket;
            }

            if (!OperatingSystem.IsWindows())
            {
                return new FileStream($"/tmp/{name}.lock", FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
            }

            attempt = new Mutex(initiallyOwned: false, $@"Global\{name}", out var isNew);
            return isNew ? attempt : throw new IOException();
        }
        catch (Exception e) when (e is SocketException { SocketErrorCode: SocketError.AddressAlreadyInUse }
            || TextFile.IsFileError(e))
        {
            attempt?.Dispose();
            return null;
        }
    }

    private void Free(IEnumerable<string> names)
    {
        foreach (var name in names.ToList())
        {
            _held[name].Dispose();
            _held.Remove(name);
        }
    }
}
