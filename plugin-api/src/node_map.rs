use crate::Node;

/// A value for some nodes of one tree: a pass's per-node state. Keep it in the pass's `State`.
#[derive(Clone, Debug)]
pub struct NodeMap<T>(Vec<Option<T>>);

impl<T> Default for NodeMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> NodeMap<T> {
    /// Sets a node's value, and returns the one before.
    pub fn insert(&mut self, node: Node<'_>, value: T) -> Option<T> {
        self.0.resize_with(node.tree().node_count(), || None);
        self.0[node.id().index()].replace(value)
    }

    /// A node's value.
    pub fn get(&self, node: Node<'_>) -> Option<&T> {
        self.0.get(node.id().index())?.as_ref()
    }

    /// A node's value, to change it.
    pub fn get_mut(&mut self, node: Node<'_>) -> Option<&mut T> {
        self.0.get_mut(node.id().index())?.as_mut()
    }

    /// Takes a node's value out.
    pub fn remove(&mut self, node: Node<'_>) -> Option<T> {
        self.0.get_mut(node.id().index())?.take()
    }
}
