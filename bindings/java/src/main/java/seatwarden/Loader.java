package seatwarden;

import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.Platform;
import java.io.File;
import java.io.IOException;
import java.util.Collections;

/** Loads the jar's own copy of the C library, and never one that happens to be on the system's path. */
final class Loader {
    private Loader() {
    }

    static Sw load() {
        String extension = Platform.isWindows() ? "dll" : Platform.isMac() ? "dylib" : "so";
        String resource = "/seatwarden/" + Platform.RESOURCE_PREFIX + "/libseatwarden." + extension;
        if (Loader.class.getResource(resource) == null) {
            throw new UnsatisfiedLinkError("This jar of Seatwarden has no library for " + Platform.RESOURCE_PREFIX + ".");
        }

        try {
            File file = Native.extractFromResourcePath(resource, Loader.class.getClassLoader());
            return Native.load(file.getPath(), Sw.class, Collections.singletonMap(Library.OPTION_STRING_ENCODING, "UTF-8"));
        } catch (IOException e) {
            throw new UnsatisfiedLinkError("Cannot unpack Seatwarden's library; jna.tmpdir names a place: " + e.getMessage());
        }
    }
}
