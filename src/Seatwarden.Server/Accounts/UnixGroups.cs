using System.Runtime.InteropServices;

namespace Seatwarden.Server.Accounts;

/// <summary>Asks the C library, and so whatever nsswitch.conf names. Its answers lie in one buffer, so calls take turns.</summary>
internal static unsafe partial class UnixGroups
{
    public static Dictionary<string, string[]> MembersOf(IEnumerable<string> groups, IEnumerable<string> likelyUsers)
    {
        var listed = groups.Select(name => (Name: name, Found: Read(FindGroup(name)))).ToList();
        var primaryGroups = PrimaryGroups(likelyUsers).ToLookup(user => user.Value, user => user.Key);
        Dictionary<string, string[]> members = [];
        foreach (var (name, found) in listed)
        {
            if (found is var (id, users))
            {
                members[name] = [.. users.Union(primaryGroups[id])];
            }
        }

        return members;
    }

    private static (uint Id, List<string> Users)? Read(Group* group)
    {
        if (group is null)
        {
            return null;
        }

        List<string> users = [];
        for (var member = group->Members; *member != 0; member++)
        {
            users.Add(Marshal.PtrToStringUTF8(*member) ?? "");
        }

        return (group->Id, users);
    }

    // A group does not list those whose primary one it is, and a directory service may not list its users at all.
    private static Dictionary<string, uint> PrimaryGroups(IEnumerable<string> likelyUsers)
    {
        Dictionary<string, uint> groupOf = [];
        BeginUsers();
        for (var user = NextUser(); user is not null; user = NextUser())
        {
            groupOf.TryAdd(Marshal.PtrToStringUTF8(user->Name) ?? "", user->Group);
        }

        EndUsers();
        foreach (var name in likelyUsers.Where(name => !groupOf.ContainsKey(name)))
        {
            var user = FindUser(name);
            if (user is not null)
            {
                groupOf.Add(name, user->Group);
            }
        }

        return groupOf;
    }

    [LibraryImport("libc", EntryPoint = "getgrnam", StringMarshalling = StringMarshalling.Utf8)]
    private static partial Group* FindGroup(string name);

    [LibraryImport("libc", EntryPoint = "getpwnam", StringMarshalling = StringMarshalling.Utf8)]
    private static partial User* FindUser(string name);

    [LibraryImport("libc", EntryPoint = "setpwent")]
    private static partial void BeginUsers();

    [LibraryImport("libc", EntryPoint = "getpwent")]
    private static partial User* NextUser();

    [LibraryImport("libc", EntryPoint = "endpwent")]
    private static partial void EndUsers();

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct Group
    {
        public readonly nint Name;
        public readonly nint Password;
        public readonly uint Id;
        public readonly nint* Members;
    }

    /// <summary>As far as Linux and macOS agree.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly struct User
    {
        public readonly nint Name;
        public readonly nint Password;
        public readonly uint Id;
        public readonly uint Group;
    }
}
