using System.Buffers.Binary;
using System.Net.Sockets;
using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Server.Startup;

/// <summary>
/// Keeps a second server or HAL group from serving a license that is already served on this machine, or from the same file. The
/// three members of one group may share both. The operating system frees the locks however the process ends.
/// </summary>
/// <remarks>
/// On Linux each name of a license maps to a range of byte offsets on every <see cref="LockTarget"/>. Within that range each HAL
/// group has a block of four slots, and each server locks the slot of its member number. A single server is member 0. Any other
/// lock in the range belongs to a competing server, unless it is on another slot of our own block. On other systems the lock is a
/// machine-wide name that includes the member number. The class is not thread-safe.
/// </remarks>
/// <param name="config">The configuration, whose HAL_SERVER lines tell one group from another.</param>
/// <param name="member">The server's number in its HAL group, or 0 for a single server.</param>
internal sealed class LicenseLocks(ServerConfig config, int member) : IDisposable
{
    private const long FirstOffset = 1L << 62;
    private const int NameBits = 41;
    private const int GroupBits = 18;
    private const int SlotsOfGroup = 4;
    private const long SlotsOfName = SlotsOfGroup << GroupBits;

    /// <summary>Each target stays open, and hundreds of license files must not use up the server's open files.</summary>
    private const int MaxTargets = 32;

    /// <summary>A container has its own root and network, but usually shares the machine's user namespace.</summary>
    private static readonly string[] MachineWide = ["/", "/proc/self/ns/net", "/proc/self/ns/user"];

    private readonly long _block = SlotsOfGroup * HashOf(string.Join(' ', config.HalServers.AsEnumerable()), GroupBits);

    // Keyed by file identity. Through a second descriptor for the same file, our own locks would look like another server's.
    private readonly Dictionary<string, LockTarget> _targets = [];

    // Each lock with the action that releases it. The target is null for a machine-wide name.
    private readonly Dictionary<(LockTarget? Target, string Name), Action> _held = [];

    /// <summary>
    /// Returns the names under which a license is locked. A license with a SERVER_HOSTID is also locked by its lineage, so that
    /// two servers cannot serve different issues of one activated license.
    /// </summary>
    public static string[] NamesOf(Feature license) => license.Terms["SERVER_HOSTID"] is null
        ? [license.UniqueId]
        : [license.UniqueId, Convert.ToHexString(Hashes.Sha256(license.Lineage), 0, 16)];

    /// <summary>Locks all licenses of a setup and frees any others, or throws and changes nothing.</summary>
    public void HoldOnly(Setup setup)
    {
        var before = _held.Keys.ToHashSet();
        try
        {
            KeepOnly([.. setup.Catalog.EverInForce.SelectMany(license => Lock(license, setup))]);
        }
        catch (LicensingException)
        {
            KeepOnly(before);
            throw;
        }
    }

    public void Dispose() => KeepOnly([]);

    private static long HashOf(string text, int bits) =>
        (long)(BinaryPrimitives.ReadUInt64BigEndian(Hashes.Sha256(text)) >> (64 - bits));

    /// <summary>
    /// Returns the paths to lock. A file's directory is included, because a file that has been replaced no longer has our lock.
    /// </summary>
    private static IEnumerable<string> PathsOf(Feature license, Setup setup)
    {
        // A subscription may be read from a newer copy in the state directory.
        var activated = setup.Activated.Where(one => one.Licenses.Contains(license)).Select(one => one.File);
        var readFrom = license.Location[..license.Location.LastIndexOf(':')];
        string[] files = [.. activated.OfType<string>().Append(readFrom).Select(Path.GetFullPath)];
        return [.. MachineWide, .. files.Select(Path.GetDirectoryName).OfType<string>(), .. files];
    }

    private List<(LockTarget?, string)> Lock(Feature license, Setup setup)
    {
        List<(LockTarget?, string)> locks = [];
        foreach (var target in TargetsOf(license, setup))
        {
            foreach (var name in NamesOf(license))
            {
                if (!_held.ContainsKey((target, name)) && !(target is null ? TryLockName(name) : TryLockSlot(target, name)))
                {
                    var hint = member == 0 ? "" : " If it belongs to this HAL group, give both the same HAL_SERVER lines.";
                    throw new LicensingException(
                        ReturnCode.BadConfiguration,
                        $"{license.Location}: another server is already serving {license.Name} (UNIQUEID {license.UniqueId}), "
                        + $"on this machine or from this file. Stop that one first.{hint}");
                }

                locks.Add((target, name));
            }
        }

        return locks;
    }

    private List<LockTarget?> TargetsOf(Feature license, Setup setup) =>
        OperatingSystem.IsLinux() ? [.. PathsOf(license, setup).Select(TargetAt).OfType<LockTarget>(), null] : [null];

    private LockTarget? TargetAt(string path)
    {
        var identity = FileIdentity.Of(path);
        if (_targets.TryGetValue(identity, out var target)
            || _targets.Count >= MaxTargets
            || (target = LockTarget.TryOpen(path)) is null)
        {
            return target;
        }

        if (FileIdentity.Of(path) != identity)
        {
            // The file was replaced just now, so we cannot tell whether the old or the new one is open. Try again.
            target.Dispose();
            return TargetAt(path);
        }

        return _targets[identity] = target;
    }

    private bool TryLockSlot(LockTarget target, string name)
    {
        var range = FirstOffset + (HashOf(name, NameBits) * SlotsOfName);
        var block = range + _block;
        var slot = block + member;

        // Lock first and look afterwards, so that two servers that start together cannot both overlook the other.
        target.Lock(slot);
        _held.Add((target, name), () => target.Unlock(slot));
        return !target.IsLockedByOthers(range, until: block)
            && !target.IsLockedByOthers(slot, until: slot + 1)
            && !target.IsLockedByOthers(block + SlotsOfGroup, until: range + SlotsOfName);
    }

    private bool TryLockName(string name)
    {
        var systemName = member == 0 ? $"seatwarden-{name}" : $"seatwarden-{name}-{member}";
        try
        {
            if (OperatingSystem.IsLinux())
            {
                return member != 0 || _held.Keys.Count(key => key.Target is null) >= MaxTargets || TryBind(name, systemName);
            }

            var isFree = true;
            IDisposable held = OperatingSystem.IsWindows()
                ? new Mutex(initiallyOwned: false, $@"Global\{systemName}", out isFree)
                : new FileStream($"/tmp/{systemName}.lock", FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
            _held.Add((null, name), held.Dispose);
            return isFree;
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return false;
        }
    }

    // The previous release takes only this lock, and its server may still be running when this one is started beside it.
    private bool TryBind(string name, string systemName)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        _held.Add((null, name), socket.Dispose);
        try
        {
            socket.Bind(new UnixDomainSocketEndPoint('\0' + systemName));
            return true;
        }
        catch (SocketException e)
        {
            return e.SocketErrorCode != SocketError.AddressAlreadyInUse;
        }
    }

    private void KeepOnly(HashSet<(LockTarget? Target, string Name)> kept)
    {
        foreach (var (key, release) in _held.Where(one => !kept.Contains(one.Key)).ToList())
        {
            release();
            _held.Remove(key);
        }

        var inUse = kept.Select(key => key.Target).ToHashSet();
        foreach (var (identity, target) in _targets.Where(one => !inUse.Contains(one.Value)).ToList())
        {
            target.Dispose();
            _targets.Remove(identity);
        }
    }
}
