using System.Runtime.InteropServices;

namespace Seatwarden.Configuration.Accounts;

/// <summary>Looks up groups through the C library, and so through every service that nsswitch.conf names.</summary>
internal sealed unsafe partial class UnixGroups : IAccountDirectory
{
    private const int BufferTooSmall = 34;
    private const int LargestBuffer = 64 * 1024 * 1024;
    private const int MostGroupsOfUser = 65536;

    private delegate int Finder(string name, void* entry, byte* buffer, nuint size, out nint found);

    private delegate T Reader<T>(void* entry);

    public string[]? MembersOf(string group) => Find(FindGroup, group, MembersIn) ?? NoneUnlessDirectoryIsDown<string[]>();

    // Also tries the name in lower case, since rules ignore case and a Windows client sends its name as it was typed.
    public string[]? GroupsOf(string user, string[] among)
    {
        var ids = IdsOf(user) ?? IdsOf(user.ToLowerInvariant()) ?? NoneUnlessDirectoryIsDown<uint[]>();
        return ids is null ? null : Array.FindAll(among, group => IdOf(group) is { } id && ids.Contains(id));
    }

    private static string[] MembersIn(void* entry)
    {
        List<string> users = [];
        for (var member = ((Group*)entry)->Members; *member != 0; member++)
        {
            users.Add(Marshal.PtrToStringUTF8(*member) ?? "");
        }

        return [.. users];
    }

    /// <summary>
    /// Returns null for a name that was not found, or throws if sssd or winbind is down. The C library reports only the answer of
    /// the last service in nsswitch.conf, so an outage can look like an unknown name.
    /// </summary>
    private static T? NoneUnlessDirectoryIsDown<T>()
        where T : class
    {
        const string Switch = "/etc/nsswitch.conf";
        var line = File.Exists(Switch) ? File.ReadLines(Switch).LastOrDefault(IsForGroups) : null;
        var services = (line ?? "").Split('#')[0].Split(' ', '\t', ':').Intersect(["sss", "winbind"]);
        return services.FirstOrDefault(IsDown) is { } down ? throw new IOException($"The service {down} is not running.") : null;

        static bool IsForGroups(string line) => line.StartsWith("group:", StringComparison.Ordinal);
    }

    private static bool IsDown(string service)
    {
        const int Unavailable = -1;
        if (!NativeLibrary.TryLoad($"libnss_{service}.so.2", out var library)
            || !NativeLibrary.TryGetExport(library, $"_nss_{service}_getgrnam_r", out var function))
        {
            return false;
        }

        var find = (delegate* unmanaged<byte*, void*, byte*, nuint, int*, int>)function;
        var entry = stackalloc long[16];
        var buffer = stackalloc byte[1024];
        var error = 0;
        fixed (byte* anyName = "seatwarden\0"u8)
        {
            return find(anyName, entry, buffer, 1024, &error) == Unavailable;
        }
    }

    private static uint? IdOf(string group) => Find<uint?>(FindGroup, group, entry => ((Group*)entry)->Id);

    private static uint[]? IdsOf(string user) => Find(FindUser, user, entry =>
    {
        var ids = new uint[MostGroupsOfUser];
        var count = ids.Length;
        _ = ListGroups(((User*)entry)->Name, ((User*)entry)->Group, ids, ref count);
        return ids[..Math.Min(count, ids.Length)];
    });

    private static T? Find<T>(Finder find, string name, Reader<T> read)
    {
        // 128 bytes is more than struct group or struct passwd takes on any system.
        var entry = stackalloc long[16];
        for (var size = 4096; ; size *= 4)
        {
            fixed (byte* buffer = new byte[size])
            {
                var error = find(name, entry, buffer, (nuint)size, out var found);
                if (error == 0)
                {
                    return found == 0 ? default : read(entry);
                }

                if (error != BufferTooSmall || size >= LargestBuffer)
                {
                    throw new IOException(Marshal.GetPInvokeErrorMessage(error));
                }
            }
        }
    }

    [LibraryImport("libc", EntryPoint = "getgrnam_r", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int FindGroup(string name, void* entry, byte* buffer, nuint size, out nint found);

    [LibraryImport("libc", EntryPoint = "getpwnam_r", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int FindUser(string name, void* entry, byte* buffer, nuint size, out nint found);

    [LibraryImport("libc", EntryPoint = "getgrouplist")]
    private static partial int ListGroups(nint user, uint primaryGroup, [Out] uint[] groups, ref int count);

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct Group
    {
        public readonly nint Name;
        public readonly nint Password;
        public readonly uint Id;
        public readonly nint* Members;
    }

    /// <summary>The leading fields of struct passwd, which are the same on Linux and macOS.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly struct User
    {
        public readonly nint Name;
        public readonly nint Password;
        public readonly uint Id;
        public readonly uint Group;
    }
}
